"""When each train enters and leaves each section of track."""

from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.common.arrays import Ints
from sim.railway.patterns import Patterns
from sim.railway.timetable import Timetable
from sim.railway.tracks import Section

__all__ = ["Passages", "Section", "passages"]


class Passages(NamedTuple):
    """A row for each train in each section, in order of trip and then of time (seconds)."""

    sections: list[Section]
    section: Ints  # its place in `sections`
    trip: Ints
    call: Ints  # the stop that the train last left
    enters: Ints
    leaves: Ints


def passages(timetable: Timetable) -> Passages:
    """Moving a trip by some seconds moves its passages by the same.

    A train that skips stops on the track of stopping trains has a row for each of their sections,
    and passes the stations in between at times in proportion to their run times.
    """
    layout, pattern = _layout(timetable.patterns), timetable.pattern
    counts = np.diff(layout.first)[pattern]
    trip = np.repeat(np.arange(len(timetable), dtype=np.int32), counts)
    row = np.repeat(layout.first[pattern] - (np.cumsum(counts) - counts), counts)
    row += np.arange(len(row))
    call = np.repeat(timetable.first[:-1], counts) + layout.stop[row]
    enters, leaves = timetable.departure[call], timetable.arrival[call + 1]
    if layout.skips:
        left, run = enters, leaves - enters
        enters = left + np.rint(run * layout.begins[row]).astype(np.int32)
        leaves = left + np.rint(run * layout.ends[row]).astype(np.int32)
    return Passages(list(layout.sections), layout.section[row], trip, call, enters, leaves)


class _Layout(NamedTuple):
    """The passages of one train of each pattern: `first[p]` up to `first[p + 1]`."""

    sections: list[Section]
    first: NDArray[np.int64]
    section: Ints
    stop: Ints  # the one last left, counted along the pattern
    begins: NDArray[np.float64]  # as a share of the run to the next stop
    ends: NDArray[np.float64]
    skips: bool


@lru_cache(maxsize=8)  # the plans of a search mostly share their patterns
def _layout(patterns: Patterns) -> _Layout:
    number: dict[Section, int] = {}
    first, section, stop = [0], list[int](), list[int]()
    begins, ends = list[float](), list[float]()
    for course in patterns.courses:
        for i, way in enumerate(course):
            total = sum(way.seconds)
            shares = [gone / total for gone in accumulate(way.seconds, initial=0)]
            section += [number.setdefault(each, len(number)) for each in way.sections]
            stop += [i] * len(way.sections)
            begins += shares[:-1]
            ends += shares[1:]
        first.append(len(section))
    return _Layout(
        list(number),
        np.array(first, np.int64),
        np.array(section, np.int32),
        np.array(stop, np.int32),
        np.array(begins),
        np.array(ends),
        any(begins),
    )
