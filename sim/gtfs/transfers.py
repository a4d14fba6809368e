"""Turns the feed's rules for changing between stops into walks between services."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from sim.common.clock import DAY
from sim.common.wording import abridged
from sim.gtfs.files import FeedFiles
from sim.gtfs.stops import STATION, Stop, apart
from sim.gtfs.table import FeedTable, one_of, whole
from sim.gtfs.trips import BLANK
from sim.railway.network import Service, Walk

TIMED, FORBIDDEN, IN_SEAT, NOT_IN_SEAT = 1, 3, 4, 5
_COLUMNS = ("from_stop_id", "to_stop_id", "from_route_id", "to_route_id")


class RoutePlatform(NamedTuple):
    """A platform, as one route uses it."""

    stop: str
    route: str


# How many trains use each platform, by station and service.
PlatformUse = dict[str, dict[Service, Counter[RoutePlatform]]]


class TransferRule(NamedTuple):
    """One row of transfers.txt."""

    from_stop: str
    to_stop: str
    from_route: str
    to_route: str
    kind: int
    seconds: int  # or BLANK


class Change(NamedTuple):
    """What the feed says of a change: its seconds, and whether they are a min_transfer_time."""

    seconds: int | None
    suffices: bool = False


def transfers_table(files: FeedFiles) -> tuple[FeedTable, list[int]]:
    """The file, and the transfer_type of each row."""
    table = files.table("transfers.txt", ("transfer_type",))
    return table, table.parsed("transfer_type", one_of(0, 1, 2, 3, 4, 5, blank=0)).tolist()


def read_transfer_rules(
    files: FeedFiles, stops: dict[str, Stop], notes: list[str]
) -> list[TransferRule]:
    """The rules for stops and routes. A change here is never tied to one trip."""
    table, kinds = transfers_table(files)
    times = table.parsed("min_transfer_time", lambda text: min(whole(text, BLANK), DAY)).tolist()
    rules, by_trip, lost = [], 0, []
    for i, row in enumerate(table.records(*_COLUMNS, "from_trip_id", "to_trip_id")):
        start, end, from_route, to_route, from_trip, to_trip = row.values()
        if kinds[i] >= IN_SEAT:
            continue
        if from_trip or to_trip:
            by_trip += 1
        elif start in stops and end in stops:
            rules.append(TransferRule(start, end, from_route, to_route, kinds[i], times[i]))
        else:
            lost.append(str(table.row[i]))
    if by_trip:
        notes.append(f"Rules in transfers.txt skipped as they are for single trips: {by_trip:,}.")
    if lost:
        rows = abridged(lost)
        notes.append(f"Rows of transfers.txt skipped as they name an unknown stop: {rows}.")
    return rules


def street_walk(metres: float, default: int) -> int:
    """A walk that nobody timed: the usual change, and a second for each metre between."""
    return default + (0 if math.isnan(metres) else min(round(metres), DAY))


@dataclass(frozen=True)
class Transfers:
    stops: dict[str, Stop]
    station: Mapping[str, str]  # by stop
    usage: PlatformUse
    pathways: Mapping[tuple[str, str], int]
    default: int

    def walks(self, rules: list[TransferRule]) -> Iterator[Walk]:
        pairs: dict[tuple[str, str], list[TransferRule]] = {}
        for start, end in self.pathways:
            pairs.setdefault((self.station[start], self.station[end]), [])
        for rule in rules:
            if rule.from_stop in self.station and rule.to_stop in self.station:
                pair = self.station[rule.from_stop], self.station[rule.to_stop]
                pairs.setdefault(pair, []).append(rule)
        for (start, end), own in sorted(pairs.items()):
            yield from self._between(start, end, own)

    def _between(self, start: str, end: str, rules: list[TransferRule]) -> Iterator[Walk]:
        """One walk for what holds throughout, and one for each pair of services that differs."""
        arriving, leaving = self.usage.get(start, {}), self.usage.get(end, {})
        general = [
            rule
            for rule in rules
            if not (rule.from_route or rule.to_route)
            and self._covers_all(rule.from_stop, start)
            and self._covers_all(rule.to_stop, end)
        ]
        usual = unruled = Change(self.default if start == end else None)
        if general:
            rule = max(general, key=self._rank)
            usual = self._ruled(rule, rule.from_stop, rule.to_stop)
            if usual != unruled or rule.kind == FORBIDDEN or rule.seconds != BLANK:
                yield Walk(start, end, usual.seconds, from_feed=True, suffices=usual.suffices)
        for arrived, onward in product(sorted(arriving), sorted(leaving)):
            ours, theirs = (
                [platform for platform, _ in sorted(used.items(), key=lambda u: (-u[1], u[0]))]
                for used in (arriving[arrived], leaving[onward])
            )
            # A service's usual platform speaks for it; but any platform may link two stations.
            platforms = [(ours[0], theirs[0])] if start == end else product(ours, theirs)
            found = (time for a, b in platforms for time in self._change(a, b, rules))
            if (own := next(found, unruled)) != usual:
                services = arrived.line, onward.line, arrived.direction, onward.direction
                yield Walk(start, end, own.seconds, *services, True, own.suffices)

    def _change(
        self, one: RoutePlatform, other: RoutePlatform, rules: list[TransferRule]
    ) -> list[Change]:
        """The seconds from one platform to another, if the feed says anything about it."""
        fitting = [
            rule
            for rule in rules
            if rule.from_route in ("", one.route)
            and rule.to_route in ("", other.route)
            and self._covers(rule.from_stop, one.stop)
            and self._covers(rule.to_stop, other.stop)
        ]
        if fitting:
            return [self._ruled(max(fitting, key=self._rank), one.stop, other.stop)]
        ends = one.stop, other.stop
        return [Change(self.pathways[ends])] if ends in self.pathways else []

    def _covers(self, named: str, platform: str) -> bool:
        """A rule for a station holds for its platforms, also those that were merged into it."""
        parent = self.stops[platform].parent
        return named in (platform, parent) or (self.stops[named].kind == STATION and not parent)

    def _covers_all(self, named: str, station: str) -> bool:
        used = self.usage.get(station, {}).values()
        return all(
            self._covers(named, platform.stop) for platforms in used for platform in platforms
        )

    def _rank(self, rule: TransferRule) -> tuple[int, int, bool, int]:
        """As in GTFS, routes come first. Then platforms beat stations, and then the stricter."""
        platforms = sum(self.stops[s].kind != STATION for s in (rule.from_stop, rule.to_stop))
        routes = bool(rule.from_route) + bool(rule.to_route)
        return routes, platforms, rule.kind == FORBIDDEN, rule.seconds

    def _ruled(self, rule: TransferRule, start: str, end: str) -> Change:
        return Change(self._seconds(rule, start, end), rule.kind != FORBIDDEN and rule.seconds > 0)

    def _seconds(self, rule: TransferRule, start: str, end: str) -> int | None:
        if rule.kind == FORBIDDEN:
            return None
        if rule.seconds != BLANK:
            return rule.seconds
        if rule.kind == TIMED:  # the connection is held, so the timetable already allows for it
            return 0
        if (start, end) in self.pathways:
            return self.pathways[start, end]
        if self.station[start] == self.station[end]:
            return self.default
        named = self.stops[rule.from_stop], self.stops[rule.to_stop]
        return street_walk(apart(*named), self.default)
