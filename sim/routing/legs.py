"""The legs that a timetable offers, and the services that count as one on each."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.railway.timetable import Timetable
from sim.routing.loops import Loops, usual_times
from sim.routing.ride_services import RideServices
from sim.routing.routes import Legs
from sim.routing.transfer_walks import TransferWalks

# A service that takes this much longer over a leg than the quickest goes a long way round.
SLOW_FACTOR, SLOW_SECONDS = 1.5, 300


class Ride(NamedTuple):
    """One service between two stations, numbered as in `RideServices`."""

    service: int
    seconds: float


class Offered(NamedTuple):
    legs: Legs
    taken: list[tuple[int, ...]]  # by leg: the services that its passengers take
    rivals: list[tuple[int, ...]]  # by leg: all that link its stations. Both start at the busiest


def offered_legs(timetable: Timetable, walks: TransferWalks, loops: Loops) -> Offered:
    """One leg for each pair of stations and each set of services worth waiting for there."""
    services, boarded = timetable.patterns.services, walks.rides.boarded
    ends: list[tuple[int, int, int]] = []
    taken, rivals = [], []
    barred = set()
    for (board, alight), rides in _rides(timetable, walks.rides).items():
        everyone = tuple(ride.service for ride in rides)
        lone = len(rides) == 1
        bundles = [everyone] if lone else _bundles(board, alight, rides, walks, loops)
        for bundle in dict.fromkeys(bundles):
            if bundle is not everyone:
                others = {boarded[s] for s in everyone} - {boarded[s] for s in bundle}
                barred |= {(len(ends), services[s]) for s in others}
            ends.append((board, alight, boarded[bundle[0]]))
            taken.append(bundle)
            rivals.append(everyone)
    boards, alights, mains = np.array(ends, np.int32).reshape(-1, 3).T.copy()
    return Offered(Legs(boards, alights, mains, services, frozenset(barred)), taken, rivals)


def _bundles(
    board: int, alight: int, rides: list[Ride], walks: TransferWalks, loops: Loops
) -> Iterator[tuple[int, ...]]:
    """The sets of services that someone might wait for between two stations, the usual first."""
    boarded, left = walks.rides.boarded, walks.rides.left
    direct = [r for r in rides if not loops.is_long_way(boarded[r.service], board, alight)]
    if direct:
        limit = SLOW_FACTOR * min(ride.seconds for ride in direct) + SLOW_SECONDS
        # The slow ones join in where the quick ones are rare, or have stopped for the night.
        for bundle in ([ride for ride in direct if ride.seconds <= limit], direct):
            yield tuple(ride.service for ride in bundle)
            alike = defaultdict(list)  # for those who make a change that some services forbid
            for service, _ in bundle:
                before = walks.cannot_come_from.get((board, boarded[service]))
                alike[before, walks.cannot_reach.get((alight, left[service]))].append(service)
            yield from map(tuple, alike.values())
    yield from ((ride.service,) for ride in rides if ride not in direct)


def _rides(timetable: Timetable, services: RideServices) -> dict[tuple[int, int], list[Ride]]:
    """By pair of stations, the service with the most trains first."""
    patterns, size = timetable.patterns, len(timetable.network.stations)
    trains, arrival, departure = usual_times(timetable)
    position, hop = patterns.offers
    running = trains[position] > 0
    on, off = position[running], (position + hop)[running]
    pair = patterns.station[on].astype(np.int64) * size + patterns.station[off]
    width = max(len(services.boarded), 1)
    keys, ride = np.unique(pair * width + services.of(on, off - on), return_inverse=True)
    count = np.bincount(ride, trains[on])
    seconds = np.bincount(ride, trains[on] * (arrival[off] - departure[on])) / count
    order = np.lexsort((-count, keys // width))
    columns = (*divmod(keys // width, size), keys % width, seconds)
    rides = defaultdict(list)
    for board, alight, *facts in zip(*(c[order].tolist() for c in columns), strict=True):
        rides[board, alight].append(Ride(*facts))
    return rides
