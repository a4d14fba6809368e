"""The end-to-end trip that stands for all of a line's trips in one direction."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sim.common.arrays import Ints
from sim.railway.stop_order import places_on
from sim.railway.timetable import Trip


def full_trip(trips: list[Trip]) -> Trip:
    """The longest stop pattern at its median run and dwell times, leaving at second 0."""
    counts = Counter(trip.stations for trip in trips)
    stations = max(counts, key=lambda s: (len(s), counts[s]))
    alike = [trip for trip in trips if trip.stations == stations]
    times = np.array([np.column_stack([t.arrivals, t.departures]).ravel()[1:-1] for t in alike])
    steps = np.rint(np.median(np.diff(times), axis=0)).astype(int)
    clock = np.cumsum([0, 0, *steps, 0]).tolist()

    def always(flag: str) -> frozenset[int]:
        allowed = {s for t in trips for i, s in enumerate(t.stations) if i not in getattr(t, flag)}
        return frozenset(i for i, station in enumerate(stations) if station not in allowed)

    return replace(
        alike[len(alike) // 2],
        arrivals=tuple(clock[::2]),
        departures=tuple(clock[1::2]),
        capacity=Counter(t.capacity for t in alike).most_common(1)[0][0],
        block=None,
        through=(),
        no_pickup=always("no_pickup"),
        no_drop_off=always("no_drop_off"),
    )


def obstacle(full: list[Trip], trips: list[Trip]) -> str | None:
    """Why the `full` trips cannot stand for the line's, if they cannot."""
    route = {trip.direction: trip.stations for trip in full}
    if any(places_on(route[d], s) is None for d, s in {(t.direction, t.stations) for t in trips}):
        return "it branches, or no train runs its whole length"
    if any(a.stations[-1] != b.stations[0] for a, b in pairwise([*full, full[0]])):
        return "its trains do not come back the way they went"
    return None


def _start(trip: Trip, full: Trip) -> int:
    """When a round trip would have to begin to stand in for `trip`."""
    calls = places_on(full.stations, trip.stations)
    assert calls is not None
    if calls[0] == 0:
        return trip.departures[0] - full.departures[0]
    return int(np.median(np.subtract(trip.departures, np.take(full.departures, calls))[:-1]))


def starts_of(trips: list[Trip], full: Trip) -> Ints:
    """When round trips would begin to stand in for `trips`, in order.

    The first is early enough, and the last late enough, for every station to keep its hours.
    """
    starts = np.sort([_start(trip, full) for trip in trips])
    needed: list[int] = []
    for trip in trips:
        calls = places_on(full.stations, trip.stations)
        assert calls is not None
        needed += [trip.departures[i] - full.departures[c] for i, c in enumerate(calls[:-1])]
        if calls[-1] == len(full.stations) - 1:
            needed.append(trip.arrivals[-1] - full.arrivals[-1])
    return np.r_[min(needed), starts[1:-1], max(needed)]
