"""Real running: turns a planned timetable into a day as it was run.

Docs: docs/reference/railway.md.
"""

from dataclasses import replace
from hashlib import blake2b

import numpy as np

from sim.common.arrays import Floats, Ints
from sim.common.clock import LATEST
from sim.railway.settings import RunningSettings
from sim.railway.timetable import Timetable


def as_run(
    timetable: Timetable, running: RunningSettings, seed: int, draw: int, scale: float = 1.0
) -> Timetable:
    """The timetable with one draw of `delays`. Either engine can simulate it."""
    return delayed(timetable, delays(timetable, running, seed, draw, scale))


def delayed(timetable: Timetable, late: Ints) -> Timetable:
    """Each call moved by its seconds in `late`, within the service day."""
    arrival, departure = (
        np.clip(times + late, 0, LATEST).astype(np.int32)
        for times in (timetable.arrival, timetable.departure)
    )
    return replace(timetable, arrival=arrival, departure=departure, handovers=timetable.through)


def delays(
    timetable: Timetable, running: RunningSettings, seed: int, draw: int, scale: float = 1.0
) -> Ints:
    """By call, the seconds by which the train is late; early is negative.

    They follow from the seed, the draw and the trip's id alone, so today and a plan share them.
    `scale` multiplies them all, and -1 gives the opposite day. A through train carries its delay
    on from one trip to the next.
    """
    trip, first = timetable.call_trip, timetable.first[:-1]
    stop = np.arange(len(trip)) - first[trip]
    luck = scale * _normal(_trip_keys(timetable, seed, draw)[trip], stop)
    steps = np.rint(luck * np.where(stop, running.run_sd, running.departure_sd)).astype(np.int64)
    run = timetable.arrival - np.roll(timetable.departure, 1)
    steps = np.where(stop, np.maximum(steps, np.minimum(1 - run, 0)), steps)  # a run takes time
    late = np.cumsum(steps)
    late -= (late - steps)[first][trip]
    _carry_on(timetable, late)
    return late.astype(np.int32)


def _carry_on(timetable: Timetable, late: Ints) -> None:
    """An onward trip starts as late as its train came in. Portions that join wait for the later."""
    started = set()
    for call, onward in timetable.through.tolist():
        trip, carried = timetable.call_trip[onward], late[call] - late[onward]
        if carried > 0 or (onward == timetable.first[trip] and onward not in started):
            late[onward : timetable.first[trip + 1]] += carried
        started.add(onward)


def _trip_keys(timetable: Timetable, seed: int, draw: int) -> Ints:
    ids = (trip.rstrip("+") for trip in timetable.ids)  # an export adds it to an id that is taken
    digests = (blake2b(f"{seed} {draw} {i}".encode(), digest_size=8) for i in ids)
    return np.frombuffer(b"".join(digest.digest() for digest in digests), "<u8")


def _normal(keys: Ints, stops: Ints) -> Floats:
    """The `stops`-th number of each key's SplitMix64 stream, as a standard normal.

    A NumPy generator for each trip would take longer than simulating the day.
    """
    from scipy.special import ndtri  # a run on time starts 0.1 s sooner without it

    bits = keys + stops.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return ndtri(((bits >> np.uint64(12)) + 0.5) / 2.0**52)
