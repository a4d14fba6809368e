"""Makes lines of routes: gives each trip a direction, and joins routes that run one way each."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

from sim.common.errors import InputError
from sim.gtfs.routes import Route
from sim.gtfs.settings import TimetableSettings, misnamed
from sim.gtfs.trips import BLANK
from sim.railway.network import Line, Service

MIRRORED = 0.6  # the share of their sections that two routes must run opposite ways to be joined

Stations = tuple[str, ...]


class RoutePattern(NamedTuple):
    """A route, a direction_id and the stations called at, as the feed gives them."""

    route: str
    direction: int
    stations: Stations


@dataclass
class Lines:
    """Patterns are added in turn, and what was settled for the earlier ones never changes."""

    routes: Mapping[str, Route]
    settings: TimetableSettings
    line: dict[str, str] = field(default_factory=dict)  # by route
    one_way: dict[str, int] = field(default_factory=dict)  # the direction of a joined route
    direction: dict[RoutePattern, int] = field(default_factory=dict)
    joined: list[str] = field(default_factory=list)
    directed: list[str] = field(default_factory=list)  # routes whose directions were inferred

    def service(self, pattern: RoutePattern) -> Service:
        direction = self.one_way.get(pattern.route, self.direction[pattern])
        return Service(self.line[pattern.route], direction)

    def check(self, key: str) -> None:
        join = self.settings.join
        problems = [
            f'{key}.join.{line}: "{line}" is another route. Rename the line.'
            for line, routes in join.items()
            if line in self.routes and line not in routes
        ]
        named = [(f"{key}.join.{line}", route) for line, routes in join.items() for route in routes]
        if problems := problems + misnamed(named, self.routes, "route"):
            raise InputError(*problems)

    def add(self, trains: Mapping[RoutePattern, int]) -> None:
        by_route: dict[str, list[RoutePattern]] = {}
        for pattern in sorted(trains, key=lambda c: (-len(c.stations), c.direction, c)):
            by_route.setdefault(pattern.route, []).append(pattern)
        for route, patterns in by_route.items():
            self._direct(route, patterns)
        new = {r: by_route[r] for r in self.routes if r in by_route and r not in self.line}
        for line, named in self.settings.join.items():
            self._join(line, {route: new.pop(route) for route in named if route in new})
        for pair in self._mirrored(new, trains) if self.settings.infer else ():
            self._join(pair[0], {route: new.pop(route) for route in pair})
            self.joined.append(f"{self._name(pair)} ({pair[0]}: {' + '.join(pair)})")
        self.line |= {route: route for route in new}

    def all(self) -> list[Line]:
        members: dict[str, list[str]] = {}
        for route, line in self.line.items():
            members.setdefault(line, []).append(route)
        return [
            Line(line, self._name(own) if line in own else line, self.routes[own[0]].colour)
            for line, own in members.items()
        ]

    def _direct(self, route: str, patterns: list[RoutePattern]) -> None:
        given = {c.direction for c in patterns} - {BLANK}
        # Some feeds write 0 for every trip, whichever way it runs.
        useless = self.settings.infer and route not in self.line and len(given) == 1
        longest = patterns[0].stations
        useless = useless and any(
            c.direction != BLANK and _agreement(longest, c.stations) < 0 for c in patterns
        )
        useless = useless and patterns[0].direction != BLANK
        for pattern in patterns[:1] if useless else patterns:
            if pattern.direction != BLANK:
                self.direction.setdefault(pattern, pattern.direction)
        if open_ := [pattern for pattern in patterns if pattern not in self.direction]:
            settled = {c.stations: d for c, d in self.direction.items() if c.route == route}
            _orient(settled, [pattern.stations for pattern in open_])
            self.direction |= {pattern: settled[pattern.stations] for pattern in open_}
            if route not in self.directed:
                self.directed.append(route)

    def _join(self, line: str, members: Mapping[str, list[RoutePattern]]) -> None:
        """Turns each route to agree with those before it, whatever its direction_id says."""
        settled: dict[Stations, int] = {}
        for route, patterns in members.items():
            self.line[route] = line
            ways = {self.direction[pattern] for pattern in patterns}
            main = patterns[0]
            vote = _vote(settled, main.stations) if len(ways) == 1 else 0
            if len(ways) == 1 and len(members) > 1:
                self.one_way[route] = int(vote < 0) if vote else self.direction[main]
            settled |= {c.stations: self.service(c).direction for c in patterns}

    def _mirrored(
        self, routes: Mapping[str, list[RoutePattern]], trains: Mapping[RoutePattern, int]
    ) -> list[tuple[str, str]]:
        sections: dict[str, dict[tuple[str, str], float]] = {}
        for route, patterns in routes.items():
            if len({self.direction[pattern] for pattern in patterns}) == 1:
                counts: Counter[tuple[str, str]] = Counter()
                for pattern in patterns:
                    counts.update(dict.fromkeys(pairwise(pattern.stations), trains[pattern]))
                sections[route] = {pair: n / max(counts.values()) for pair, n in counts.items()}
        candidates = []
        for one, other in combinations(sections, 2):
            ours, theirs = sections[one], sections[other]
            shared = sum(min(n, theirs.get((b, a), 0)) for (a, b), n in ours.items())
            share = shared / (sum(ours.values()) + sum(theirs.values()) - shared)
            a, b = self.routes[one], self.routes[other]
            back = _agreement(routes[one][0].stations, routes[other][0].stations) < 0
            if share >= MIRRORED and a.type == b.type and back:
                alike = bool(a.colour and a.colour == b.colour) + bool(_stem([a.name, b.name]))
                candidates.append((-share - alike / 4, one, other))
        pairs: list[tuple[str, str]] = []
        for _, one, other in sorted(candidates):
            if not {one, other} & {route for pair in pairs for route in pair}:
                pairs.append((one, other))
        return sorted(pairs)

    def _name(self, routes: Iterable[str]) -> str:
        names = list(dict.fromkeys(self.routes[route].name for route in routes))
        return names[0] if len(names) == 1 else _stem(names) or " / ".join(names)


def _stem(names: list[str]) -> str:
    """The words that all names start with: "Yellow" of "Yellow-N" and "Yellow-S"."""
    words = [re.findall(r"\w+|\W+", name) for name in names]
    common = []
    for column in zip(*words, strict=False):
        if len(set(column)) > 1:
            break
        common.append(column[0])
    stem = re.sub(r"\W+$", "", "".join(common))
    return "" if stem.casefold() in ("line", "route") else stem


def _agreement(one: Stations, other: Stations) -> float:
    """Above 0 if two patterns run the same way, below if opposite ways, 0 if nothing tells."""
    ours = set(pairwise(one))
    sections = sum(((a, b) in ours) - ((b, a) in ours) for a, b in pairwise(other))
    if sections or one[0] == one[-1] or other[0] == other[-1]:
        return sections
    place = {station: i for i, station in enumerate(one)}
    common = [place[station] for station in other if station in place]
    order = sum((b > a) - (b < a) for a, b in pairwise(common))
    # Patterns that only touch: one goes on where the other ends.
    ends = (one[-1] == other[0]) + (one[0] == other[-1])
    return order or (ends - (one[0] == other[0]) - (one[-1] == other[-1])) / 1000


def _vote(settled: Mapping[Stations, int], stations: Stations) -> float:
    """Above 0 for direction 0, below for direction 1."""
    return sum(_agreement(known, stations) * (1 - 2 * way) for known, way in settled.items())


def _orient(settled: dict[Stations, int], patterns: list[Stations]) -> None:
    """Adds the patterns to `settled`, the clearest case first."""
    votes = {p: _vote(settled, p) for p in patterns if p not in settled}
    while votes:
        pattern = max(votes, key=lambda p: abs(votes[p]))
        settled[pattern] = way = int(votes.pop(pattern) < 0)
        for other in votes:
            votes[other] += _agreement(pattern, other) * (1 - 2 * way)
