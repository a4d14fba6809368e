"""The operating rules, and where a timetable breaks them. Docs: docs/reference/railway.md."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.railway import gaps
from sim.railway.separation import SEPARATION, Occupations, occupations, too_close, usual_separation
from sim.railway.settings import RuleSettings
from sim.railway.terminals import most_standing
from sim.railway.timetable import Timetable
from sim.railway.units import Units

# Each rule, with what a breach of it is and what its amount counts.
RULES = {
    "separation": ("trains too close on one track", "s"),
    "turnaround": ("turnarounds too short", "s"),
    "through_train": ("through trains torn apart", "s"),
    "terminal": ("terminals with too many trains", "trains"),
    "fleet": ("lines that need more units", "units"),
    "longest_gap": ("gaps too long", "s"),
    "first_train": ("first trains later", "s"),
    "last_train": ("last trains earlier", "s"),
    "unserved": ("stops that lose their line", "trains"),
    "grid": ("departures off the grid", "s"),
}


class Breach(NamedTuple):
    """One place and time at which a rule is broken. It is `new` unless today's is as bad."""

    rule: str
    place: str
    time: int | None
    trips: tuple[str, ...]
    amount: int  # by how much, in the rule's unit
    new: bool


class Rules:
    """What any plan must keep. It may keep a breach that `today` has, and may add none.

    A model whose plans trade units for time passes `limit_fleet=False`: then only the limits
    written in `settings` bind.
    """

    def __init__(
        self, today: Timetable, units: Units, settings: RuleSettings, *, limit_fleet: bool = True
    ) -> None:
        self.today, self.units, self.settings = today, units, settings
        self.limit_fleet = limit_fleet
        self._names = [station.name for station in today.network.stations]

    def breaches(self, plan: Timetable) -> list[Breach]:
        """All of them, old and new, in the order of `RULES`."""
        return list(self._all(plan))

    def allow(self, plan: Timetable) -> bool:
        """Whether the plan adds no breach. Stops at the first that it finds."""
        return not any(breach.new for breach in self._all(plan))

    def _all(self, plan: Timetable) -> Iterator[Breach]:
        for check in (self._tracks, self._turns, self._terminals, self._fleet, self._service):
            yield from check(plan)
        yield from self._grid(plan)

    def separation(self, held: Occupations) -> Ints:
        """The seconds that trains keep apart, for each of its places."""
        written = self.settings.separation
        return np.array(
            [
                0 if way_out else self._usual.get(way, SEPARATION) if written is None else written
                for way, way_out in held.places
            ],
            np.int64,
        )

    @cached_property
    def _usual(self) -> dict:
        return usual_separation(self.today)

    def _close(self, plan: Timetable) -> Iterator[tuple[tuple, int, int]]:
        """For each pair of trains: the place and their ids, the time, and the seconds lacking."""
        if self.settings.separation == 0:
            return
        held = occupations(plan)
        needed = self.separation(held)
        for ahead, behind, gap in zip(*(c.tolist() for c in too_close(held, needed)), strict=True):
            place, ids = held.place[ahead], plan.ids[held.trip[[ahead, behind]]]
            yield (held.places[place], *ids), int(held.enters[behind]), int(needed[place] - gap)

    @cached_property
    def _close_today(self) -> dict[tuple, int]:
        lacking: dict[tuple, int] = defaultdict(int)
        for pair, _, seconds in self._close(self.today):
            lacking[pair] = max(lacking[pair], seconds)
        return dict(lacking)

    def _tracks(self, plan: Timetable) -> Iterator[Breach]:
        for pair, time, seconds in self._close(plan):
            (way, way_out), names = pair[0], self._names
            place = names[way.end] if way_out else f"{names[way.start]} to {names[way.end]}"
            new = seconds > self._close_today.get(pair, 0)
            yield Breach("separation", place, time, pair[1:], seconds, new)

    @cached_property
    def _layovers_today(self) -> dict[tuple[str, str], int]:
        today = self.today
        start, end = today.start, today.end
        return {(today.ids[a], today.ids[b]): start[b] - end[a] for a, b in block_turns(today)}

    def _turns(self, plan: Timetable) -> Iterator[Breach]:
        """Without blocks no turn is too short: the next trip takes another unit, and counts it."""
        start, end, terminus = plan.start, plan.end, plan.call_station[plan.first[1:] - 1]
        for a, b in block_turns(plan):
            layover, ids = start[b] - end[a], (plan.ids[a], plan.ids[b])
            lacking = int(self.units.turnaround[terminus[a]] - layover)
            if lacking > 0 and plan.train[a] != plan.train[b]:
                new = bool(layover < self._layovers_today.get(ids, gaps.NO_LIMIT))
                yield Breach("turnaround", self._names[terminus[a]], int(end[a]), ids, lacking, new)
        yield from self._torn(plan)

    def _torn(self, plan: Timetable) -> Iterator[Breach]:
        today = self.today
        parts = np.flatnonzero(today.train != np.arange(len(today)))
        starts = dict(zip(plan.ids, plan.start.tolist(), strict=True)) if len(parts) else {}
        for part in parts.tolist():
            pair = [today.train[part], part]
            ids = tuple(today.ids[pair])
            if all(trip in starts for trip in ids):
                shifts = np.array([starts[trip] for trip in ids]) - today.start[pair]
                if apart := int(np.ptp(shifts)):
                    place = self._names[today.call_station[today.first[part]]]
                    yield Breach("through_train", place, starts[ids[1]], ids, apart, True)

    def _standing(self, plan: Timetable) -> dict[int, tuple[int, int]]:
        (origin, start), (terminus, end) = terminal_moves(plan)
        return {
            station: most_standing(
                np.sort(plan.end[end[terminus == station]]).astype(np.int64),
                np.sort(plan.start[start[origin == station]]).astype(np.int64),
                int(self.units.turnaround[station]),
            )
            for station in np.intersect1d(origin, terminus).tolist()
        }

    @cached_property
    def _standing_today(self) -> dict[int, int]:
        return {station: most for station, (most, _) in self._standing(self.today).items()}

    @cached_property
    def _terminal_limits(self) -> dict[int, int]:
        index = self.today.network.index
        written = {index[station]: most for station, most in self.settings.terminal_trains.items()}
        ends, today = line_ends(self.today), self._standing_today
        return {at: max(most, 2 if at in ends else 1) for at, most in today.items()} | written

    def terminal_room(self, station: int) -> int:
        """The most trains that a plan may stand there. A new terminal's is not known."""
        limit = self._terminal_limits.get(station, gaps.NO_LIMIT)
        return max(limit, self._standing_today.get(station, 0))

    def _terminals(self, plan: Timetable) -> Iterator[Breach]:
        for station, (most, time) in self._standing(plan).items():
            if (over := most - self._terminal_limits.get(station, most)) > 0:
                new = most > self.terminal_room(station)
                yield Breach("terminal", self._names[station], time, (), over, new)

    @cached_property
    def fleet_today(self) -> dict[str, int]:
        return self.units.fleet(self.today)

    def _fleet(self, plan: Timetable) -> Iterator[Breach]:
        limits = (self.fleet_today if self.limit_fleet else {}) | self.settings.fleet
        for line, units in self.units.fleet(plan).items() if limits else ():
            if (over := units - limits.get(line, units)) > 0:
                new = units > self.fleet_today.get(line, 0)
                yield Breach("fleet", plan.network.line(line).name, None, (), over, new)

    @cached_property
    def callings(self) -> gaps.Callings:
        """Today's."""
        return gaps.callings(self.today)

    @cached_property
    def _gap_limits(self) -> Ints:
        return gaps.gap_limits(self.callings, self.settings)

    @cached_property
    def longest_gaps(self) -> Ints:
        """By row of `callings`: the limit from that train to the next, or their gap if longer."""
        own = np.diff(self.callings.time, append=0)
        own[self.callings.first[1:] - 1] = 0
        return np.maximum(self._gap_limits, own)

    def _service(self, plan: Timetable) -> Iterator[Breach]:
        today, planned = self.callings, gaps.callings(plan)
        number = {calling: k for k, calling in enumerate(planned.callings)}
        for k, calling in enumerate(today.callings):
            times, name = today.time[today.rows(k)], self._names[calling.station]
            place = f"{name}, {self.today.network.line(calling.service.line).name}"
            rows = planned.rows(number[calling]) if calling in number else slice(0)
            new, ids = planned.time[rows], plan.ids[plan.call_trip[planned.call[rows]]]
            if not len(times):
                continue
            if not len(new):
                yield Breach("unserved", place, None, (), len(times), True)
                continue
            if self.settings.first_and_last and new[0] > times[0]:
                yield Breach(
                    "first_train", place, int(new[0]), (ids[0],), int(new[0] - times[0]), True
                )
            if self.settings.first_and_last and new[-1] < times[-1]:
                early = int(times[-1] - new[-1])
                yield Breach("last_train", place, int(new[-1]), (ids[-1],), early, True)
            if len(new) > 1:
                over, beyond = (
                    np.diff(new) - gaps.longest_over(times, limits[today.rows(k)], new)
                    for limits in (self._gap_limits, self.longest_gaps)
                )
                for i in np.flatnonzero(over > 0).tolist():
                    facts = int(new[i]), tuple(ids[i : i + 2]), int(over[i]), bool(beyond[i] > 0)
                    yield Breach("longest_gap", place, *facts)

    def _grid(self, plan: Timetable) -> Iterator[Breach]:
        start, grid = plan.start, self.settings.grid
        off = np.flatnonzero(start % grid).tolist()
        today = dict(zip(self.today.ids, self.today.start.tolist(), strict=True)) if off else {}
        for trip in off:
            time, place = int(start[trip]), self._names[plan.call_station[plan.first[trip]]]
            new = today.get(plan.ids[trip]) != time
            yield Breach(
                "grid", place, time, (plan.ids[trip],), min(time % grid, -time % grid), new
            )


def block_turns(timetable: Timetable) -> Iterator[tuple[int, int]]:
    """Pairs of trips that follow one another in a block."""
    blocks = defaultdict(list)
    for trip in np.argsort(timetable.start, kind="stable").tolist():
        if block := timetable.block[trip]:
            blocks[block].append(trip)
    return (turn for trips in blocks.values() for turn in pairwise(trips))


def line_ends(timetable: Timetable) -> set[int]:
    """The stations where trains end at a platform that none runs through.

    A train may stand there on each direction's track, where elsewhere it needs a siding.
    """
    patterns = timetable.patterns
    last, on_the_way = patterns.first[1:] - 1, np.ones(len(patterns.station), bool)
    on_the_way[last] = on_the_way[patterns.first[:-1]] = False
    ends = last[~np.isin(patterns.platform[last], patterns.platform[on_the_way])]
    return set(patterns.station[ends].tolist())


def terminal_moves(timetable: Timetable) -> tuple[tuple[Ints, Ints], tuple[Ints, Ints]]:
    """The stations and trips with which trains start, and those with which they end.

    A through train does neither where one of its trips hands over to the next.
    """
    train, trips = timetable.train, np.arange(len(timetable))
    last_start = np.zeros(len(timetable), np.int64)
    np.maximum.at(last_start, train, timetable.start)
    starting, ending = trips[train == trips], trips[timetable.end > last_start[train]]
    origin = timetable.call_station[timetable.first[starting]]
    return (origin, starting), (timetable.call_station[timetable.first[ending + 1] - 1], ending)
