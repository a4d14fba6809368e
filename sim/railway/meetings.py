"""Where the trains of two lines, or the fast and stopping trains of one, might use one track."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.railway.timetable import Timetable
from sim.railway.tracks import Hop

Times = NDArray[np.int64]

# Stopping trains that take longer than this many times the fast one go by another route.
SLOWEST_BESIDE, SLOWEST_OF_ITS_LINE = 2.5, 4


class Trains(NamedTuple):
    """Those of one line from one station to another, in order of leaving."""

    line: str
    stations: tuple[int, ...]  # the stops of those that make most
    patterns: list[int]
    leave: Times
    arrive: Times
    seconds: int  # the median run time


class Meeting(NamedTuple):
    """`one` runs non-stop between two stations. `other` does too, or stops on the way."""

    one: Trains
    other: Trains

    @property
    def ends(self) -> tuple[int, int]:
        """The same in both directions."""
        return min(self.one.stations), max(self.one.stations)

    @property
    def skips(self) -> bool:
        return len(self.other.stations) > 2

    @property
    def lines(self) -> tuple[str, str]:
        return self.one.line, self.other.line


class _Span(NamedTuple):
    pattern: int
    low: int
    high: int


def find_meetings(timetable: Timetable) -> tuple[dict[Hop, Trains], list[Meeting]]:
    """The trains of every hop, and each pair of them that goes between the same two stations."""
    patterns = timetable.patterns.all
    times = []
    for p, pattern in enumerate(patterns):
        calls = timetable.first[:-1][timetable.pattern == p] + np.c_[: len(pattern.stations)]
        times.append(np.array([timetable.departure[calls], timetable.arrival[calls]], np.int64))

    def trains(spans: list[_Span]) -> Trains:
        leave = np.concatenate([times[p][0, low] for p, low, _ in spans])
        arrive = np.concatenate([times[p][1, high] for p, _, high in spans])
        order, seconds = leave.argsort(), int(np.sort(arrive - leave)[len(leave) // 2])
        p, low, high = max(spans, key=lambda span: span.high - span.low)
        line, stops = patterns[p].service.line, patterns[p].stations[low : high + 1]
        return Trains(line, stops, [s.pattern for s in spans], leave[order], arrive[order], seconds)

    direct: dict[Hop, list[_Span]] = defaultdict(list)
    for p, pattern in enumerate(patterns):
        for i, ends in enumerate(pairwise(pattern.stations)):
            direct[Hop(pattern.service.line, *ends)].append(_Span(p, i, i + 1))
    hops = {hop: trains(direct[hop]) for hop in sorted(direct)}
    between: dict[tuple[int, int], list[Trains]] = defaultdict(list)
    for hop, own in hops.items():
        between[hop.start, hop.end].append(own)

    meetings = [Meeting(*pair) for own in between.values() for pair in combinations(own, 2)]
    stopping: dict[Hop, list[_Span]] = defaultdict(list)
    for hop, span in _stopping(timetable, list(between)):
        stopping[hop].append(span)
    for hop, spans in sorted(stopping.items()):
        seconds = [times[p][1, high, 0] - times[p][0, low, 0] for p, low, high in spans]
        for fast in between[hop.start, hop.end]:
            slowest = SLOWEST_OF_ITS_LINE if fast.line == hop.line else SLOWEST_BESIDE
            ways = {patterns[p].service for p in fast.patterns}
            beside = [
                span
                for span, taken in zip(spans, seconds, strict=True)
                if fast.seconds / 2 <= taken <= slowest * max(fast.seconds, 60)
                and (fast.line != hop.line or patterns[span.pattern].service in ways)
            ]
            if beside:
                meetings.append(Meeting(fast, trains(beside)))
    return hops, meetings


def _stopping(timetable: Timetable, hops: list[tuple[int, int]]) -> Iterator[tuple[Hop, _Span]]:
    """Where a pattern stops between two stations that some train runs between non-stop."""
    before: dict[int, list[int]] = defaultdict(list)
    for start, end in hops:
        before[end].append(start)
    for p, pattern in enumerate(timetable.patterns.all):
        last: dict[int, int] = {}
        for high, end in enumerate(pattern.stations):
            for start in before[end]:
                if last.get(end, -1) < (low := last.get(start, -1)) < high - 1:
                    yield Hop(pattern.service.line, start, end), _Span(p, low, high)
            last[end] = high
