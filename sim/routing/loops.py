"""Finds the services that go round a loop, and the rides on them that are the long way round."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.common.arrays import Ints
from sim.common.clock import HOUR
from sim.railway.timetable import Timetable

Sections = dict[tuple[int, int], float]  # usual seconds from leaving one stop to leaving the next


class Loops(NamedTuple):
    """A loop is a service with a rival: one that runs round the same stations the other way."""

    of_service: Ints  # its number, or -1
    place: Ints  # by loop and station: the index into `long_way`, which is 0 off the loop
    long_way: NDArray[np.bool_]  # by loop, and the places of boarding and of alighting
    ends: NDArray[np.bool_]  # by loop and station: whether some of its trips end there
    hours: Ints  # by loop: from when to when the rival runs, give or take an hour

    def is_long_way(self, service: int, board: int, alight: int) -> bool:
        loop = self.of_service[service]
        return loop >= 0 and self.long_way[loop, self.place[loop, board], self.place[loop, alight]]


def usual_times(timetable: Timetable) -> tuple[Ints, NDArray[np.float64], NDArray[np.float64]]:
    """By position: the number of trains, and their mean arrival and departure."""
    at, size = timetable.call_position, len(timetable.patterns.station)
    trains = np.bincount(at, minlength=size)
    arrival, departure = (
        np.bincount(at, times, size) / np.maximum(trains, 1)
        for times in (timetable.arrival, timetable.departure)
    )
    return trains, arrival, departure


def find_loops(timetable: Timetable) -> Loops:
    """The timetable's loops, with the rides on each that are the long way round."""
    sections = _sections(timetable)
    circular = [service for service, own in sections.items() if _closes(own)]
    rivals = {
        service: found
        for service in circular
        if (found := [s for s in circular if s != service and _opposes(sections, s, service)])
    }
    stations = {s: sorted({stop for ends in sections[s] for stop in ends}) for s in rivals}
    size = 1 + max(map(len, stations.values()), default=0)
    loops = Loops(
        np.full(len(timetable.patterns.services), -1, np.int32),
        np.zeros((len(rivals), len(timetable.network.stations)), np.int32),
        np.zeros((len(rivals), size, size), bool),
        np.zeros((len(rivals), len(timetable.network.stations)), bool),
        np.zeros((len(rivals), 2), np.int32),
    )
    for loop, (service, others) in enumerate(rivals.items()):
        loops.of_service[service] = loop
        place = loops.place[loop]
        place[stations[service]] = np.arange(1, len(stations[service]) + 1)
        own, *theirs = (
            _distances(sections[s], _dead_ends(timetable, s), place, size)
            for s in (service, *others)
        )
        loops.long_way[loop] = own > np.min(theirs, axis=0) + 1
        loops.ends[loop, _ends(timetable, service)] = True
        trips = np.isin(timetable.service, others)
        loops.hours[loop] = timetable.start[trips].min() - HOUR, timetable.end[trips].max() + HOUR
    return loops


def _ends(timetable: Timetable, service: int) -> list[int]:
    last_calls = timetable.first[1:][timetable.service == service] - 1
    return sorted(set(timetable.call_station[last_calls].tolist()))


def _dead_ends(timetable: Timetable, service: int) -> list[int]:
    """Where trips end and nobody may change to the next one."""
    network, own = timetable.network, timetable.patterns.services[service]
    ids = network.station_ids
    return [s for s in _ends(timetable, service) if network.walk(ids[s], ids[s], own, own) is None]


def _sections(timetable: Timetable) -> dict[int, Sections]:
    """By service, each section's time on the pattern with the most trains."""
    patterns = timetable.patterns
    trains, _, departure = usual_times(timetable)
    leaves, first = departure.tolist(), patterns.first.tolist()
    sections: dict[int, Sections] = defaultdict(dict)
    for p in np.argsort(trains[patterns.first[:-1]], kind="stable").tolist():
        stops, at = patterns.all[p].stations, first[p]
        for i in range(len(stops) - 1 if trains[at] else 0):
            if stops[i] != stops[i + 1]:
                seconds = leaves[at + i + 1] - leaves[at + i]
                sections[int(patterns.service[p])][stops[i], stops[i + 1]] = seconds
    return sections


def _closes(sections: Sections) -> bool:
    """Whether a service comes back to a station other than by retracing its steps."""
    order: TopologicalSorter[int] = TopologicalSorter()
    for start, end in sections:
        if (end, start) not in sections:
            order.add(end, start)
    try:
        order.prepare()
    except CycleError:
        return True
    return False


def _opposes(sections: dict[int, Sections], rival: int, service: int) -> bool:
    """Both directions of a line with a one-way turning loop pass round it the same way."""
    own, theirs = sections[service], sections[rival]
    against = sum((end, start) in theirs and (start, end) not in theirs for start, end in own)
    return 2 * against > len(own)


def _distances(
    sections: Sections, dead_ends: list[int], place: Ints, size: int
) -> NDArray[np.float64]:
    """Between the placed stations, along the sections, as if trains ran on past all other ends."""
    stops = sorted({stop for ends in sections for stop in ends})
    index = {stop: i for i, stop in enumerate(stops)}
    seconds = np.full((len(stops), len(stops)), np.inf)
    np.fill_diagonal(seconds, 0)
    for (start, end), time in sections.items():
        seconds[index[start], index[end]] = time
    for via in (index[stop] for stop in stops if stop not in dead_ends):
        np.minimum(seconds, seconds[:, via, None] + seconds[via], out=seconds)
    placed = np.full((size, size), np.inf)
    placed[np.ix_(place[stops], place[stops])] = seconds
    placed[0] = placed[:, 0] = np.inf
    return placed
