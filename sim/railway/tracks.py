"""Which track each train uses between its stops. Docs: docs/reference/tracks.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from sim.railway.stop_order import spans

DETOUR = 2  # a way that takes this many times the quickest is another route altogether

Sureness = Literal["unsure", "likely", "sure", "given"]


class Section(NamedTuple):
    """One track from a station to the next. It means the same in any timetable of a network."""

    start: int
    end: int
    track: int


class Hop(NamedTuple):
    """A line's run from one of its stops to the next."""

    line: str
    start: int
    end: int


class Way(NamedTuple):
    """The sections under a hop: several if it skips stops on the track of stopping trains."""

    sections: tuple[Section, ...]
    seconds: tuple[int, ...]  # the run time of each, for a train that stops


class Finding(NamedTuple):
    """What was concluded about the tracks between two stations, in both directions."""

    start: int
    end: int
    tracks: tuple[tuple[str, ...], ...]  # the lines that stop, track by track
    non_stop: tuple[str, ...]  # the lines that run past those stops, if it is about them
    shared: bool  # whether all of them use one track
    sureness: Sureness
    reason: str
    lines: tuple[str, ...]  # those that the reason speaks of


@dataclass(frozen=True)
class Tracks:
    """Stations go by their place in `Network.stations`. Lines share unless it says otherwise."""

    numbers: tuple[tuple[Hop, int], ...] = ()  # other than 0, and with start < end
    apart: tuple[tuple[int, str, str], ...] = ()  # a station, and two lines with no platform alike
    ways: tuple[tuple[Hop, Way], ...] = field(default=(), hash=False, repr=False)  # today's
    runs: tuple[tuple[str, tuple[int, ...]], ...] = field(default=(), hash=False, repr=False)
    findings: tuple[Finding, ...] = field(default=(), compare=False, repr=False)

    def number(self, start: int, end: int, line: str) -> int:
        """Which of the tracks from `start` to `end` the line's trains use, counted from 0."""
        return self._numbers.get(Hop(line, min(start, end), max(start, end)), 0)

    def course(self, line: str, stations: Sequence[int]) -> list[Way]:
        """The way of each hop of a train with those stops, be it one of today's or not.

        A new line follows the line of today that passes most of its stations.
        """
        if line not in self._passed and self._passed:
            line = max(self._passed, key=lambda known: len(self._passed[known] & set(stations)))
        hops = [Hop(line, *ends) for ends in pairwise(stations)]
        return [self._ways.get(hop) or self._new_way(hop) for hop in hops]

    def _new_way(self, hop: Hop) -> Way:
        """That of the trains which stop most on the way, if possible of the hop's own line."""
        found = [
            (line, Way(whole.sections[low:high], whole.seconds[low:high]))
            for line, stations, whole in self._courses
            if hop.start in stations
            for low, high in spans(stations, hop.start, hop.end)
        ]
        way = Way((Section(hop.start, hop.end, self.number(hop.start, hop.end, hop.line)),), (1,))
        if found:
            # On a small loop, the other way round is no detour by its time.
            loop = any(line == hop.line and stops[0] == stops[-1] for line, stops in self.runs)
            limit = (1 if loop else DETOUR) * min(sum(each.seconds) for _, each in found)
            direct = [(line, each) for line, each in found if sum(each.seconds) <= limit]
            _, way = max(direct, key=lambda pair: (pair[0] == hop.line, len(pair[1].sections)))
        self._ways[hop] = way
        return way

    @cached_property
    def _numbers(self) -> dict[Hop, int]:
        return dict(self.numbers)

    @cached_property
    def _ways(self) -> dict[Hop, Way]:
        return dict(self.ways)

    @cached_property
    def _courses(self) -> list[tuple[str, tuple[int, ...], Way]]:
        """Today's runs from end to end, with the stations that they stop at or pass."""
        courses = []
        for line, stops in self.runs:
            whole = joined([self._ways[Hop(line, *ends)] for ends in pairwise(stops)])
            courses.append((line, (stops[0], *(s.end for s in whole.sections)), whole))
        return courses

    @cached_property
    def _passed(self) -> dict[str, set[int]]:
        stations: dict[str, set[int]] = {}
        for line, stops in self.runs:
            stations.setdefault(line, set()).update(stops)
        return stations


def joined(ways: Sequence[Way]) -> Way:
    return Way(
        tuple(section for way in ways for section in way.sections),
        tuple(seconds for way in ways for seconds in way.seconds),
    )
