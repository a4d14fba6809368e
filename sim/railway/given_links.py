"""The links from trip to trip that a timetable states itself: through trains and blocks."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.railway.timetable import Timetable


class Duties(NamedTuple):
    """By trip: where and when its unit is first needed, and where and when it has done."""

    origin: Ints
    start: Ints
    terminus: Ints
    end: Ints


def own_duties(timetable: Timetable) -> Duties:
    """Each trip from its own first stop to its own last."""
    patterns, pattern = timetable.patterns, timetable.pattern
    origin, terminus = patterns.first[pattern], patterns.first[pattern + 1] - 1
    columns = patterns.station[origin], timetable.start, patterns.station[terminus], timetable.end
    return Duties(*(column.astype(np.int64) for column in columns))


def through_links(timetable: Timetable) -> Ints:
    """By trip, the next trip of its through train, or -1. Only one portion can be the next."""
    following, own = np.full(len(timetable), -1), own_duties(timetable)
    for trips in _through_trains(timetable):
        for k, b in enumerate(trips):
            ended = [a for a in trips[:k] if following[a] < 0 and own.end[a] <= own.start[b]]
            if ended:
                _, _, a = max((own.terminus[a] == own.origin[b], own.end[a], a) for a in ended)
                following[a] = b
    return following


def coupled_duties(timetable: Timetable, following: Ints) -> Duties:
    """A portion's unit also rides with its train before it splits off, or after it joins."""
    own, duties = own_duties(timetable), own_duties(timetable)
    led = set(following.tolist())

    def calls_at(trip: int, station: int) -> bool:
        return station in timetable.patterns.all[timetable.pattern[trip]].stations

    for trips in _through_trains(timetable):
        for b in trips:
            for a in trips if b not in led else ():
                if duties.start[a] < duties.start[b] and calls_at(a, own.origin[b]):
                    head = _along(a, {int(following[t]): t for t in trips})
                    duties.origin[b], duties.start[b] = duties.origin[head], duties.start[head]
        for a in reversed(trips):
            for b in trips if following[a] < 0 else ():
                # Two portions that split and end at one station have not joined again.
                meets = calls_at(b, own.terminus[a]) and own.terminus[b] != own.terminus[a]
                if meets and duties.end[b] > duties.end[a]:
                    tail = _along(b, {t: int(following[t]) for t in trips})
                    duties.terminus[a], duties.end[a] = duties.terminus[tail], duties.end[tail]
    return duties


def _along(trip: int, onward: dict[int, int]) -> int:
    while onward.get(trip, -1) >= 0:
        trip = onward[trip]
    return trip


def _through_trains(timetable: Timetable) -> Iterator[list[int]]:
    """The trips of each train that has several, in order of start."""
    train, trains = timetable.train, defaultdict(list)
    parts = np.flatnonzero(np.bincount(train)[train] > 1)
    for trip in parts[np.argsort(timetable.start[parts], kind="stable")].tolist():
        trains[train[trip]].append(trip)
    return iter(trains.values())


def block_links(timetable: Timetable, moved: Callable[[int], bool]) -> tuple[Ints, Ints]:
    """Trips, and those that follow them in their blocks.

    Of trips that overlap in a block, one leaves it: a `moved` one, as in an export, else the later.
    """
    number: dict[str, int] = {}
    block = np.array([number.setdefault(b, len(number)) if b else -1 for b in timetable.block], int)
    start, end = timetable.start, timetable.end
    order = np.lexsort((start, block))
    order = order[block[order] >= 0]
    a, b = order[:-1], order[1:]
    for overlapping in np.unique(block[a][(block[a] == block[b]) & (end[a] > start[b])]):
        kept: list[int] = []
        for trip in sorted(order[block[order] == overlapping].tolist(), key=moved):
            if ((start[kept] < end[trip]) & (end[kept] > start[trip])).any():
                block[trip] = -1
            else:
                kept.append(trip)
    order = order[block[order] >= 0]
    a, b = order[:-1], order[1:]
    linked = (block[a] == block[b]) & (end[a] <= start[b])
    return a[linked], b[linked]
