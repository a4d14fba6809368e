"""Weighs whether trains that meet use one track. Docs: docs/reference/tracks.md.

Each piece of evidence adds to the log of the odds that they do.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sim.common.wording import counted
from sim.railway.meetings import Meeting, Trains
from sim.railway.patterns import linked
from sim.railway.timetable import Timetable

StopIds = Mapping[str, Sequence[tuple[str, str]]]  # by trip of the feed: each station and its stop

CLOSE = 60  # seconds
REACH = 10  # minutes either way by which a train might as well have been timed
LONG_RUN = 4  # sections
CERTAIN = 8.0
SELDOM = "their trains seldom meet"

# Close trains seen over those expected by chance. One track gives next to none, or some where
# times are rounded. Two give about 1, less surely the more the timetable repeats itself.
_RATIO = np.arange(0.005, 3, 0.01)
_ONE_TRACK = 0.6 * np.exp(-_RATIO / 0.05) / 0.05 + 0.4 * np.exp(-_RATIO / 0.3) / 0.3
_TWO_TRACKS = np.exp(-(((_RATIO - 1) / 0.3) ** 2) / 2) / 0.75 + 0.01
TIMED_TOGETHER = 2.5  # a ratio that chance does not give
# Pairs expected by chance for each point against one track. Rounding alone brings trains close.
PAIRS_A_POINT, ROUNDED_PAIRS_A_POINT = 3, 24
MANY = 10  # overtakings, or close calls at the ends of a non-stop run


class Evidence(NamedTuple):
    odds: float  # their log: 0 or more for one track
    weight: float  # grows with the number of trains behind it
    reason: str


class _Close(NamedTuple):
    seen: float
    expected: float
    at_ends: float  # those seen that are close in leaving or arriving
    overtakings: float


def weigh(timetable: Timetable, meetings: list[Meeting], stop_ids: StopIds) -> list[Evidence]:
    """For each meeting, from all the meetings of its lines along the same run of stations."""
    close = [_close(meeting) for meeting in meetings]
    own_stops = _own_stops(timetable, meetings, stop_ids)
    by_line = all(own is not False for own in own_stops)  # then they need not be platforms
    found: dict[int, Evidence] = {}
    sharing = set[frozenset[str]]()
    for run in sorted(_runs(meetings, close), key=lambda run: meetings[run[0]].skips):
        own, lines = [meetings[i] for i in run], frozenset(meetings[run[0]].lines)
        sections = len({meeting.ends for meeting in own})
        total = _Close(*map(sum, zip(*(close[i] for i in run), strict=True)))
        odds, told = _timing(own, total, sections)
        if own[0].skips:
            prior, why = _prior_of_fast_trains(lines, sections, sharing)
        else:
            prior, why = _prior(own, sections)
        reason = told if own[0].skips and odds < 0 < prior else f"{why}; {told}"
        both = min(prior + odds, 2.5) if told == SELDOM else prior + odds
        for i in run:
            # Lines may keep clear of each other for the sake of another stretch. A clash says more.
            weight = (1 + close[i].expected) * (3 if both < 0 else 1)
            found[i] = Evidence(both, weight, reason)
            if own_stops[i] and by_line and sections >= LONG_RUN and odds >= 0:
                found[i] = Evidence(min(both, 2), weight, f"{reason}; stop ids go by line")
            elif own_stops[i]:
                found[i] = found[i]._replace(odds=-CERTAIN, reason="platforms of their own")
            if found[i].odds >= 0 and not own[0].skips:
                sharing.add(lines)
    _add_common_platforms(meetings, own_stops, found)
    return [found[i] for i in range(len(meetings))]


def _close(meeting: Meeting) -> _Close:
    """Pairs of trains that leave close together, arrive so, or change order on the way.

    By chance is the mean with one line moved by whole minutes, which suits any rounding of times.
    """
    one, other = meeting
    reach = REACH + abs(other.seconds - one.seconds) // 60
    low, high = (other.leave.searchsorted(one.leave + side * (60 * reach + 30)) for side in (-1, 1))
    counts = high - low
    mine = np.arange(len(counts)).repeat(counts)
    theirs = (high - counts.cumsum()).repeat(counts) + np.arange(len(mine))
    gaps = other.leave[theirs] - one.leave[mine], other.arrive[theirs] - one.arrive[mine]
    least, most = np.minimum(*gaps), np.maximum(*gaps)
    seen = np.count_nonzero((least < CLOSE) & (most > -CLOSE))
    moves = -((least - CLOSE) // 60) - (-CLOSE - most) // 60 - 1
    at_ends = np.count_nonzero(np.minimum(*np.abs(gaps)) < CLOSE)
    overtakings = np.count_nonzero((least < 0) & (most > 0))
    return _Close(int(seen), int(moves.sum()) / (2 * reach + 1), int(at_ends), int(overtakings))


def _runs(meetings: list[Meeting], close: list[_Close]) -> Iterator[list[int]]:
    """Meetings of the same lines that follow on, with much the same number of trains.

    So a line that runs local at night is not judged there by its express trains of the day.
    """
    places: dict[tuple, list[int]] = defaultdict(list)
    for i, meeting in enumerate(meetings):
        places[meeting.lines, meeting.skips, meeting.ends].append(i)
    trains = {place: 4 + sum(close[i].expected for i in own) for place, own in places.items()}
    at: dict[tuple, list[tuple]] = defaultdict(list)
    for place in places:
        for station in place[2]:
            at[place[:2], station].append(place)
    ties = [(place, place) for place in places]
    for own in at.values():
        for a, b in combinations(own, 2):
            if a[1] or 1 / 3 < trains[a] / trains[b] < 3:
                ties.append((a, b))
    for run in linked(ties):
        yield [i for place in run for i in places[place]]


def _timing(run: list[Meeting], total: _Close, sections: int) -> tuple[float, str]:
    # The same trains pass section after section, and count once in each direction.
    seen, expected = total.seen / sections, total.expected / sections
    if run[0].skips and total.overtakings and total.at_ends <= total.expected / 10:
        return 0, "they overtake but keep clear at both ends, as with passing loops"
    if run[0].skips and min(total.overtakings, total.at_ends) >= MANY:
        return -4, f"{total.overtakings} overtakings, and {total.at_ends} close pairs at the ends"
    told = f"{counted(seen, 'close pair')}, {expected:,.0f} by chance"
    if max(seen, expected) < 2:
        told = SELDOM
    if seen > TIMED_TOGETHER * expected + 5:  # across a platform, but coupled trains are too
        return -2.5, f"timed together: {told}"
    likelihood = seen * np.log(_RATIO) - expected * _RATIO
    likelihood = np.exp(likelihood - likelihood.max())
    odds = float(np.log((likelihood @ _ONE_TRACK) / (likelihood @ _TWO_TRACKS)))
    rounded = not any((trains.leave % 30).any() for meeting in run for trains in meeting)
    return max(odds, -expected / (ROUNDED_PAIRS_A_POINT if rounded else PAIRS_A_POINT)), told


def _prior(run: list[Meeting], sections: int) -> tuple[float, str]:
    """Lines seldom run side by side for long, and trains on one track take the same time."""
    odds, why = min(0.5 * sections, 5), f"{counted(sections, 'section')} in common"
    gaps = [abs(m.one.seconds - m.other.seconds) for m in run]
    if max(gaps) <= 5:
        return odds + 1, f"{why}, equal run times"
    if min(gaps) > max(60, min(m.one.seconds for m in run) / 4):  # more than rounding gives
        return odds - 1.5, f"{why}, unlike run times"
    return odds, why


def _prior_of_fast_trains(
    lines: frozenset[str], hops: int, sharing: set[frozenset[str]]
) -> tuple[float, str]:
    if len(lines) == 1:
        return 1, "one line"
    if lines in sharing:
        return 1, "they share track elsewhere"
    return min(0.5 * hops - 2, 0.5), "no other track in common"


def _own_stops(timetable: Timetable, meetings: list[Meeting], ids: StopIds) -> list[bool | None]:
    """Whether the lines' stop ids differ at both ends (True) or at neither (False)."""
    names = timetable.network.station_ids

    @cache
    def of_pattern(pattern: int) -> dict[str, set[str]]:
        sources = set(timetable.source[timetable.pattern == pattern])
        stops = defaultdict(set)
        for station, stop in set().union(*(ids.get(source, ()) for source in sources)):
            stops[station].add(stop)
        return stops

    def used(trains: Trains, station: int) -> set[str]:
        return set().union(*(of_pattern(p).get(names[station], ()) for p in trains.patterns))

    def differ(meeting: Meeting) -> bool | None:
        if meeting.skips or not all(
            len(timetable.network.stations[s].stops) > 1 for s in meeting.ends
        ):
            return None if meeting.skips else False
        stops = [(used(meeting.one, s), used(meeting.other, s)) for s in meeting.ends]
        own = {bool(a and b) and not a & b for a, b in stops}
        return own.pop() if len(own) == 1 else None

    return [differ(meeting) for meeting in meetings]


def _add_common_platforms(
    meetings: list[Meeting], own_stops: list[bool | None], found: dict[int, Evidence]
) -> None:
    """One stop id means one platform only where other lines beside them have others."""
    told_apart = {meeting.ends for meeting, own in zip(meetings, own_stops, strict=True) if own}
    for i, meeting in enumerate(meetings):
        if own_stops[i] is False and meeting.ends in told_apart:
            found[i] = found[i]._replace(odds=CERTAIN, reason="the same platforms")
