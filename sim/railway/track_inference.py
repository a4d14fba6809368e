"""Lays today's trains on tracks. Docs: docs/reference/tracks.md."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

from sim.railway.meetings import Meeting, Trains, find_meetings
from sim.railway.timetable import Timetable
from sim.railway.track_evidence import CERTAIN, Evidence, StopIds, weigh
from sim.railway.track_overrides import contradiction, overrides
from sim.railway.track_settings import TrackSettings
from sim.railway.tracks import Finding, Hop, Section, Sureness, Tracks, Way, joined

GIVEN = 1e9  # the weight of the scenario's word
LIKELY, SURE = 1, 3  # log odds


class _Vote(NamedTuple):
    meeting: Meeting
    odds: float
    weight: float
    reason: str


def infer_tracks(
    today: Timetable,
    settings: TrackSettings,
    stop_ids: StopIds | None,
    idle: Collection[str] = (),
) -> Tracks:
    """The tracks under `today`, from the feed's stop ids, its times and the scenario's word.

    Without `stop_ids` nothing is inferred: lines share where they have two stops in a row in
    common, and a line's fast trains use the track of its stopping ones.
    """
    hops, meetings = find_meetings(today)
    evidence = weigh(today, meetings, stop_ids) if stop_ids is not None else _by_rule(meetings)
    for i, given in overrides(today, meetings, settings, idle).items():
        evidence[i] = Evidence(CERTAIN if given.shared else -CERTAIN, GIVEN, given.key)
    votes = [_Vote(meeting, *own) for meeting, own in zip(meetings, evidence, strict=True)]
    layout = _Layout(today, hops, votes)
    ways = tuple((hop, layout.way(hop)) for hop in hops)
    return Tracks(
        tuple(sorted((hop, number) for hop, number in layout.numbers.items() if number)),
        tuple(sorted(_platforms_apart(votes, dict(ways)))),
        ways,
        tuple(sorted({(p.service.line, p.stations) for p in today.patterns.all})),
        tuple(sorted(f for f in layout.findings() if f.reason)),
    )


def on_tracks(timetable: Timetable, tracks: Tracks) -> Timetable:
    network = replace(timetable.network, tracks=tracks)
    return replace(timetable, network=network, patterns=replace(timetable.patterns, tracks=tracks))


def _by_rule(meetings: list[Meeting]) -> list[Evidence]:
    """Another line's stopping trains have no say, so they cannot outvote a line's own."""
    return [
        Evidence(-CERTAIN, 1 / GIVEN, "")
        if meeting.skips and meeting.one.line != meeting.other.line
        else Evidence(CERTAIN, 1, "")
        for meeting in meetings
    ]


class _Layout:
    """Pairs of lines may disagree, so each question goes by the mean of those that it concerns."""

    def __init__(self, today: Timetable, hops: dict[Hop, Trains], votes: list[_Vote]) -> None:
        self.network, self.hops = today.network, hops
        self.numbers: dict[Hop, int] = {}
        self.ways: dict[Section, Way] = {}
        self.side_by_side: list[Finding] = []
        self.passing: list[Finding] = []
        level: dict[tuple[int, int], list[_Vote]] = defaultdict(list)
        for vote in votes:
            if not vote.meeting.skips:
                level[vote.meeting.ends].append(vote)
        for ends, own in level.items():
            self._share_out(ends, own)
        self.users: dict[Section, set[str]] = defaultdict(set)
        for hop in hops:
            self.users[self._section(hop)].add(hop.line)
        self.stopping: dict[Section, list[_Vote]] = defaultdict(list)
        self.passing_from: dict[int, list[_Vote]] = defaultdict(list)
        for vote in votes:
            if vote.meeting.skips:
                fast = vote.meeting.one
                self.stopping[self._section(Hop(fast.line, *fast.stations))].append(vote)
                for station in fast.stations:
                    self.passing_from[station].append(vote)

    def findings(self) -> Iterator[Finding]:
        """That fast trains share with each other goes without saying where all use one track."""
        spread = {(f.start, f.end) for f in self.passing if f.shared}
        yield from (f for f in self.side_by_side if not f.shared or (f.start, f.end) not in spread)
        yield from self.passing

    def _section(self, hop: Hop) -> Section:
        number = self.numbers.get(Hop(hop.line, *sorted(hop[1:])), 0)
        return Section(hop.start, hop.end, number)

    def _share_out(self, ends: tuple[int, int], votes: list[_Vote]) -> None:
        """Puts the likeliest lines on one track, until no more belong together."""
        tracks: list[tuple[str, ...]] = sorted({(line,) for v in votes for line in v.meeting.lines})
        decisions: list[list[_Vote]] = []
        while len(tracks) > 1:
            across = {pair: _across(votes, *pair) for pair in combinations(tracks, 2)}
            (one, other), own = max(across.items(), key=lambda item: _rank(item[1]))
            if _odds(own) < 0:
                decisions += across.values()
                break
            decisions.append(own)
            tracks = [t for t in tracks if t not in (one, other)] + [tuple(sorted(one + other))]
        tracks.sort(key=lambda lines: (-len(lines), lines))
        number = {line: i for i, lines in enumerate(tracks) for line in lines}
        self.numbers |= {Hop(line, *ends): i for line, i in number.items()}
        given = [vote for vote in votes if vote.weight == GIVEN]
        for vote in given:
            if (len({number[line] for line in vote.meeting.lines}) == 1) != (vote.odds > 0):
                raise contradiction(self.network, vote.meeting, {v.reason for v in given})
        weakest = min(filter(None, decisions), key=lambda own: (abs(_odds(own)), not _given(own)))
        weakest = weakest if any(vote.reason for vote in weakest) else given or weakest
        self.side_by_side.append(_finding(ends, tuple(tracks), (), weakest, shared=not tracks[1:]))

    def way(self, hop: Hop) -> Way:
        section = self._section(hop)
        own = Way((section,), (max(self.hops[hop].seconds, 1),))
        if section not in self.stopping:
            return own
        if section not in self.ways:
            self.ways[section] = own  # ends the search, should two patterns skip each other's stops
            self.ways[section] = self._stopping_way(section) or own
        return self.ways[section]

    def _next_door(
        self, fast: Section, sections: tuple[Section, ...], votes: list[_Vote]
    ) -> list[_Vote]:
        """A line on only part of the way is judged by how it meets the fast trains further on."""
        users = {line for section in sections for line in self.users[section]}
        users -= {vote.meeting.other.line for vote in votes}
        return [
            vote
            for station in fast[:2]
            for vote in self.passing_from[station]
            if vote.meeting.one.line in self.users[fast]
            and vote.meeting.other.line in users
            and vote.weight != GIVEN
        ]

    def _stopping_way(self, section: Section) -> Way | None:
        """That of the stopping trains whose track the fast ones on `section` use, if any."""
        ways: dict[tuple[Section, ...], Way] = {}
        votes: dict[tuple[Section, ...], list[_Vote]] = defaultdict(list)
        for vote in self.stopping[section]:
            slow = vote.meeting.other
            way = joined([self.way(Hop(slow.line, *ends)) for ends in pairwise(slow.stations)])
            if section not in way.sections:
                ways.setdefault(way.sections, way)
                votes[way.sections].append(vote)
        if not votes:
            return None
        for sections, own in votes.items():
            own += self._next_door(section, sections, own)
            given = [vote for vote in own if vote.weight == GIVEN]
            if len({vote.odds for vote in given}) > 1:
                raise contradiction(self.network, own[0].meeting, {v.reason for v in given})
        shared = [key for key in votes if _odds(votes[key]) >= 0]
        if shared:
            best = max(shared, key=lambda key: (_given(votes[key]), len(key), _odds(votes[key])))
        else:
            best = max(votes, key=lambda key: (_given(votes[key]), _odds(votes[key])))
        fast, stopping = (tuple(sorted({v.meeting.lines[i] for v in votes[best]})) for i in (0, 1))
        ends = min(section[:2]), max(section[:2])
        self.passing.append(_finding(ends, (stopping,), fast, votes[best], shared=bool(shared)))
        return ways[best] if shared else None


def _across(votes: list[_Vote], one: tuple[str, ...], other: tuple[str, ...]) -> list[_Vote]:
    lines = [(vote, *vote.meeting.lines) for vote in votes]
    return [v for v, a, b in lines if (a in one and b in other) or (b in one and a in other)]


def _given(votes: Iterable[_Vote]) -> bool:
    return any(vote.weight == GIVEN for vote in votes)


def _odds(votes: list[_Vote]) -> float:
    """0 for no votes: where nothing tells, sharing is the safe answer."""
    return sum(v.odds * v.weight for v in votes) / (sum(v.weight for v in votes) or 1)


def _rank(votes: list[_Vote]) -> tuple[bool, bool, float]:
    """Lines with many trains go first, so that a rare train cannot tie two tracks into one."""
    odds = _odds(votes)
    return odds >= 0, _given(votes), odds * sum(vote.weight for vote in votes)


def _finding(
    ends: tuple[int, int],
    tracks: tuple[tuple[str, ...], ...],
    non_stop: tuple[str, ...],
    votes: list[_Vote],
    *,
    shared: bool,
) -> Finding:
    odds = _odds(votes)
    agreed = [vote for vote in votes if (vote.odds >= 0) == (odds >= 0)]
    chief = max(agreed, key=lambda vote: vote.weight)
    sureness: Sureness = (
        "sure" if abs(odds) >= SURE else "likely" if abs(odds) >= LIKELY else "unsure"
    )
    lines = tuple(sorted(set(chief.meeting.lines)))
    if chief.weight == GIVEN:
        sureness = "given"
    return Finding(*ends, tracks, non_stop, shared, sureness, chief.reason, lines)


def _platforms_apart(votes: list[_Vote], ways: dict[Hop, Way]) -> Iterator[tuple[int, str, str]]:
    """Where far more of two lines' trains come and go side by side than on one track."""
    balance: Counter[tuple[int, str, str]] = Counter()
    for vote in votes:
        one, other = vote.meeting
        if one.line != other.line and vote.reason:
            pairs = len(one.leave) * len(other.leave)
            for end, stops in ((0, other.stations[:2]), (-1, other.stations[-2:])):
                sections = (ways[Hop(one.line, *one.stations)], ways[Hop(other.line, *stops)])
                shared = sections[0].sections[end] == sections[1].sections[end]
                key = one.stations[end], min(vote.meeting.lines), max(vote.meeting.lines)
                balance[key] += -2 * pairs if shared else pairs
    return (key for key, pairs in balance.items() if pairs > 0)
