"""Stretches of line: the stops between two stations, and findings about tracks joined up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import get_args

from sim.railway.patterns import linked
from sim.railway.stop_order import spans
from sim.railway.timetable import Timetable
from sim.railway.tracks import Finding, Sureness, Tracks


def paths(
    timetable: Timetable, start: str, end: str, lines: Sequence[str]
) -> list[tuple[str, list[str]]]:
    """Each line's stops from `start` to `end`, but never the long way round a loop."""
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
        (line, stops)
        for line, direction, stops in found
        if shortest[line][direction] == min(shortest[line].values())
    ]


def by_stretch(tracks: Tracks) -> list[Finding]:
    """Findings that follow on and say the same, as one with the reason of the least sure."""
    alike: dict[tuple, list[Finding]] = defaultdict(list)
    for finding in _both_ways(tracks.findings):
        # Skip-stop services differ from hop to hop, and would fill pages.
        who = () if finding.non_stop and finding.shared else (finding.tracks, finding.non_stop)
        alike[bool(finding.non_stop), finding.shared, who].append(finding)
    found = []
    for left in alike.values():
        lines = {line for f in left for own in (*f.tracks, f.non_stop) for line in own}
        runs = [stops for line, stops in tracks.runs if line in lines]
        while left:
            chains = (chain for stops in runs for chain in _chains(stops, left))
            start, end, own = max(chains, key=lambda chain: len(chain[2]))
            left = [finding for finding in left if finding not in own]
            found.append(_as_one(own)._replace(start=start, end=end))
    return sorted(found, key=lambda f: (f.shared, f.tracks, f.non_stop, f.start))


def doubt(finding: Finding) -> int:
    """Sorts the least sure first."""
    return get_args(Sureness).index(finding.sureness)


def _both_ways(findings: Sequence[Finding]) -> list[Finding]:
    """Fast trains are judged in each direction, where the lines may differ a little."""
    ties = [(f, (f.start, f.end, f.shared, line)) for f in findings for line in f.non_stop]
    return [f for f in findings if not f.non_stop] + [_as_one(own) for own in linked(ties)]


def _as_one(findings: list[Finding]) -> Finding:
    weakest = min(findings, key=doubt)
    if not weakest.non_stop:
        return weakest
    slow = tuple(sorted({line for f in findings for line in f.tracks[0]}))
    fast = tuple(sorted({line for f in findings for line in f.non_stop}))
    return weakest._replace(tracks=(slow,), non_stop=fast)


def _chains(
    stops: tuple[int, ...], findings: list[Finding]
) -> Iterator[tuple[int, int, list[Finding]]]:
    """The ends of each unbroken stretch of a run that findings cover, and those findings."""
    placed = sorted(
        (min(both, key=lambda span: span[1] - span[0]), f)
        for f in findings
        if (both := [*spans(stops, f.start, f.end), *spans(stops, f.end, f.start)])
    )
    first, last, chain = 0, 0, list[Finding]()
    for (low, high), finding in placed:
        if chain and (low > last or stops[high] == stops[first]):
            yield stops[first], stops[last], chain
            chain = []
        first, last = (first, max(last, high)) if chain else (low, high)
        chain.append(finding)
    if chain:
        yield stops[first], stops[last], chain
