"""Which runs between two stops lie on a section of track."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from sim.common.errors import InputError
from sim.railway.timetable import Timetable

Hop = tuple[str, str]  # from one stop to a train's next


def paths(timetable: Timetable, start: str, end: str, lines: Sequence[str]) -> list[list[str]]:
    """The stops that trains make from `start` to `end`, but never the long way round a loop."""
    ids = timetable.network.station_ids
    shortest: dict[str, dict[int, int]] = defaultdict(dict)  # stops, by line and direction
    found = []
    for pattern in timetable.patterns.all:
        line, direction = pattern.service
        if not lines or line in lines:
            stops = [ids[s] for s in pattern.stations]
            for low, high in spans(stops, start, end):
                found.append((line, direction, stops[low : high + 1]))
                least = shortest[line].get(direction, len(stops))
                shortest[line][direction] = min(least, high - low)
    return [
        stops
        for line, direction, stops in found
        if shortest[line][direction] == min(shortest[line].values())
    ]


def spans(stops: Sequence[str], start: str, end: str) -> Iterator[tuple[int, int]]:
    """The places in `stops` of each passage from `start` on to `end`."""
    low = None
    for i, stop in enumerate(stops):
        if stop == end and low is not None:
            yield low, i
            low = None
        if stop == start:
            low = i


def section(
    timetable: Timetable, start: str, end: str, lines: Sequence[str], *, both_ways: bool
) -> dict[Hop, float]:
    """Each hop that uses the section, with the share of the section that it covers."""
    if start == end:
        raise InputError("from and to are the same station. Give the two ends of the section.")
    shares: dict[Hop, float] = {}
    for ends in [(start, end), (end, start)][: 1 + both_ways]:
        for stops in sorted(paths(timetable, *ends, lines), key=len):
            shares |= dict.fromkeys(pairwise(stops), 1 / (len(stops) - 1))
    if not shares:
        raise InputError(
            f"no train{' of those lines' * bool(lines)} runs from {start} to {end}. Give two "
            "stations of one line."
        )
    # An express uses the track between its stops, which the stopping trains show.
    ids, patterns = timetable.network.station_ids, timetable.patterns.all
    on_it = {station for hop in shares for station in hop}
    runs = [[ids[s] for s in pattern.stations] for pattern in patterns]
    near = [(p.service, run) for p, run in zip(patterns, runs, strict=True) if on_it & set(run)]
    hops = {
        (p.service, hop) for p, run in zip(patterns, runs, strict=True) for hop in pairwise(run)
    }
    express: dict[Hop, float] = {}
    for service, hop in sorted(hops):
        for run in (run for other, run in near if other == service):
            for low, high in spans(run, *hop):
                covered = sum(shares.get(part, 0) for part in pairwise(run[low : high + 1]))
                if covered and high > low + 1:
                    express[hop] = min(covered, 1)
    return shares | express
