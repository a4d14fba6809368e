"""Through trains as the router and the engines run them: each one a single trip.

Docs: docs/reference/simulation.md.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.railway.joined_patterns import JoinedPatterns, Joint
from sim.railway.timetable import Timetable


@dataclass(frozen=True, eq=False)
class Joined:
    """A `timetable` of whole trains, and where its calls come from in the one that was joined."""

    timetable: Timetable
    arrives: Ints  # by call: the original call that gives its arrival
    leaves: Ints  # by call: the one that gives its departure; another only at a handover
    of_trip: Ints  # by original trip: the train that works it

    @cached_property
    def sections(self) -> Ints:
        """The calls from which a train runs on."""
        return np.flatnonzero(np.diff(self.timetable.call_trip, append=-1) == 0)


class _Course(NamedTuple):
    """The sections that a train runs, each as the call that it starts from."""

    shared_before: list[int]  # coupled to another train, before it splits off
    own: list[int]
    shared_after: list[int]


def join(timetable: Timetable) -> Joined:
    """The timetable with each through train as one trip; the very same one if it has none.

    A joined trip has the id of its first trip, and the least capacity of those that it works. A
    portion that splits off or joins is a trip of its own, with its own places. It runs beside the
    other train where they are coupled, and offers only rides that use its own stretch. So an
    original call may stand behind several calls. Platforms and services keep their numbers, and
    moving whole trains changes nothing but the times.
    """
    if not len(timetable.handovers) or not len(timetable.through):
        calls = np.arange(len(timetable.arrival), dtype=np.int32)
        return Joined(timetable, calls, calls, np.arange(len(timetable), dtype=np.int32))
    trip, position = timetable.call_trip, timetable.call_position
    courses = sorted(_courses(timetable), key=lambda c: ((c.shared_before or c.own)[0], c.own[0]))
    arrives, leaves, first = list[int](), list[int](), [0]
    for course in courses:
        sections = [*course.shared_before, *course.own, *course.shared_after]
        arrives += [sections[0], *(call + 1 for call in sections)]
        leaves += [*sections, sections[-1] + 1]
        first.append(len(leaves))
    heads = trip[np.take(leaves, first[:-1])]

    arriving, leaving = position[arrives].tolist(), position[leaves].tolist()
    of_trip, joints = np.zeros(len(timetable), np.int32), dict[int, Joint]()
    for train, (course, (low, high)) in enumerate(zip(courses, pairwise(first), strict=True)):
        of_trip[trip[course.own]] = train
        if arrives[low:high] != leaves[low:high]:
            own = len(course.shared_before), len(course.shared_before) + len(course.own)
            joints[train] = Joint(tuple(arriving[low:high]), tuple(leaving[low:high]), *own)
    patterns = JoinedPatterns.of(timetable.patterns, joints.values())
    pattern, capacity = timetable.pattern[heads], np.full(len(heads), 2**31 - 1, np.int32)
    pattern[list(joints)] = [patterns.number[joint] for joint in joints.values()]
    np.minimum.at(capacity, of_trip, timetable.capacity)
    trains = Timetable(
        timetable.network,
        patterns,
        timetable.ids[heads],
        pattern,
        capacity,
        timetable.block[heads],
        timetable.source[heads],
        np.array(first, np.int32),
        timetable.arrival[arrives],
        timetable.departure[leaves],
    )
    return Joined(trains, np.array(arrives, np.int32), np.array(leaves, np.int32), of_trip)


def _courses(timetable: Timetable) -> list[_Course]:
    """One for each row of trips that follow end to start, and so for each portion."""
    first, trip = timetable.first.tolist(), timetable.call_trip.tolist()
    goes_on, comes_from, others = dict[int, int](), dict[int, int](), []
    for call, onward in sorted(timetable.through.tolist()):  # not by time, which delays reorder
        a, b = trip[call], trip[onward]
        ends, starts = call + 1 == first[a + 1], onward == first[b]
        if ends and starts and a not in goes_on and b not in comes_from:
            goes_on[a], comes_from[b] = b, a
        else:
            others.append((call, onward, ends, starts))
    own, head = dict[int, list[int]](), {}
    for lead in (t for t in range(len(timetable)) if t not in comes_from):
        own[lead], part = [], lead
        while part >= 0:
            own[lead] += range(first[part], first[part + 1] - 1)
            head[part], part = lead, goes_on.get(part, -1)
    splits, joins = dict[int, int](), dict[int, int]()
    for call, onward, ends, starts in others:
        if starts and trip[onward] not in comes_from and trip[onward] not in splits:
            splits[trip[onward]] = call - 1
        elif ends and trip[call] not in goes_on:
            joins.setdefault(head[trip[call]], onward)

    @cache
    def before(lead: int) -> list[int]:
        if lead not in splits:
            return []
        other = head[trip[splits[lead]]]
        return before(other) + own[other][: own[other].index(splits[lead]) + 1]

    @cache
    def after(lead: int) -> list[int]:
        if lead not in joins:
            return []
        other = head[trip[joins[lead]]]
        return own[other][own[other].index(joins[lead]) :] + after(other)

    return [_Course(before(lead), sections, after(lead)) for lead, sections in own.items()]


def without_overlaps(timetable: Timetable) -> Timetable:
    """With each onward trip put back, where need be, until its train has arrived."""
    for _ in range(len(timetable.handovers)):  # each round settles one more trip of every train
        call, onward = timetable.handovers.T
        early = timetable.arrival[call] - timetable.departure[onward]
        if early.max() <= 0:
            break
        late, ends = np.zeros_like(timetable.arrival), timetable.first[1:][timetable.call_trip]
        for start, seconds in zip(onward[early > 0], early[early > 0], strict=True):
            late[start : ends[start]] = np.maximum(late[start : ends[start]], seconds)
        arrival, departure = timetable.arrival + late, timetable.departure + late
        timetable = replace(timetable, arrival=arrival, departure=departure)
    return timetable
