"""Which runs between two stops lie on a stretch of track."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from sim.common.errors import InputError
from sim.railway.patterns import linked
from sim.railway.stretches import paths
from sim.railway.timetable import Timetable
from sim.railway.tracks import Section, joined
from sim.whatif.changes import OnSection

Run = tuple[str, str, str]  # a line, one of its stops and a train's next


def section(
    timetable: Timetable, start: str, end: str, lines: Sequence[str], *, both_ways: bool
) -> dict[Run, float]:
    """Each run of those lines that uses the stretch, with the share of it that the run covers."""
    if start == end:
        raise InputError("from and to are the same station. Give the two ends of the section.")
    shares: dict[Section, float] = {}
    courses = [own for _, own in _courses(timetable, start, end, lines, both_ways=both_ways)]
    for sections in sorted(courses, key=len):
        shares |= dict.fromkeys(sections, 1 / len(sections))
    if not shares:
        raise InputError(
            f"no train{' of those lines' * bool(lines)} runs from {start} to {end}. Give two "
            "stations of one line."
        )
    ids, patterns, runs = timetable.network.station_ids, timetable.patterns, {}
    for pattern, course in zip(patterns.all, patterns.courses, strict=True):
        if not lines or pattern.service.line in lines:
            for (here, there), way in zip(pairwise(pattern.stations), course, strict=True):
                if covered := sum(shares.get(part, 0) for part in way.sections):
                    runs[pattern.service.line, ids[here], ids[there]] = min(covered, 1)
    return runs


def tracks_hit(timetable: Timetable, change: OnSection) -> tuple[list[list[str]], list[str]]:
    """The lines that a change hits, track by track, and those on tracks beside that it spares."""
    ends, ways = (change.from_station, change.to_station), change.both_ways
    courses = list(_courses(timetable, *ends, (), both_ways=ways))
    own = [(line, course) for line, course in courses if not change.lines or line in change.lines]
    hit = {part for _, course in own for part in course}
    tracks = sorted(map(sorted, linked((line, part) for line, course in own for part in course)))
    spared = {line for line, course in courses if hit.isdisjoint(course)}
    return tracks, sorted(spared)


def _courses(
    timetable: Timetable, start: str, end: str, lines: Sequence[str], *, both_ways: bool
) -> Iterator[tuple[str, tuple[Section, ...]]]:
    network = timetable.network
    for ends in [(start, end), (end, start)][: 1 + both_ways]:
        for line, stops in paths(timetable, *ends, lines):
            course = network.tracks.course(line, [network.index[stop] for stop in stops])
            yield line, joined(course).sections
