"""How long a unit takes to run empty from one station to another."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.railway.chaining import NO_WAY
from sim.railway.timetable import Timetable

RunTimes = dict[tuple[str, str], int]  # seconds, by the ids of a stop and the next


class EmptyRuns(NamedTuple):
    """`seconds[place[a], place[b]]` from station `a` to `b`, or `NO_WAY`."""

    place: dict[str, int]
    seconds: Ints


def run_times(timetable: Timetable) -> dict[str, RunTimes]:
    """By line, without dwells: those of the middling trip of the commonest stopping pattern."""
    ids, patterns = timetable.network.station_ids, timetable.patterns.all
    trips = np.bincount(timetable.pattern, minlength=len(patterns))
    by_length = np.lexsort((timetable.end - timetable.start, timetable.pattern))
    middle = np.cumsum(trips) - trips // 2 - 1
    found: dict[str, RunTimes] = {}
    for p in np.argsort(-trips, kind="stable")[: np.count_nonzero(trips)].tolist():
        first, end = timetable.first[by_length[middle[p]] :][:2]
        seconds = timetable.arrival[first + 1 : end] - timetable.departure[first : end - 1]
        own = found.setdefault(patterns[p].service.line, {})
        for (a, b), run in zip(pairwise(patterns[p].stations), seconds.tolist(), strict=True):
            own.setdefault((ids[a], ids[b]), max(run, 1))
    return found


def quickest(sections: list[tuple[tuple[str, str], int]]) -> EmptyRuns:
    """Over these sections, each in its own direction.

    If any is run both ways, so may one be from which there is no other way back: feeds often
    give a terminal one stop for arrivals and another for departures.
    """
    runs, known = _quickest(sections), dict(sections)
    dead_ends = [
        ((b, a), run)
        for (a, b), run in sections
        if runs.seconds[runs.place[b], runs.place[a]] == NO_WAY
    ]
    if dead_ends and any((b, a) in known for a, b in known):
        return _quickest(sections + dead_ends)
    return runs


def _quickest(sections: list[tuple[tuple[str, str], int]]) -> EmptyRuns:
    place = {s: i for i, s in enumerate(sorted({s for ends, _ in sections for s in ends}))}
    seconds = np.full((len(place), len(place)), NO_WAY, np.int64)
    for (a, b), run in sections:
        seconds[place[a], place[b]] = min(run, seconds[place[a], place[b]])
    np.fill_diagonal(seconds, 0)
    for via in range(len(place)):  # Floyd and Warshall
        np.minimum(seconds, seconds[:, via, None] + seconds[via], out=seconds)
    return EmptyRuns(place, seconds)
