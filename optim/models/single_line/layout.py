"""Lays a repeating pattern of trains into the scenario's timetable."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim.models.single_line.line import PlannedLine, Way
from optim.models.single_line.paths import TrainPath, all_stop
from optim.models.single_line.settings import LineSettings
from optim.models.single_line.traffic import ARRIVES, ENTERS, GOES_ON, Runs, Traffic, runs_on
from optim.models.single_line.window import windows
from sim.common.arrays import Flags, Floats
from sim.common.clock import LATEST, to_clock
from sim.railway.passages import Passages, Section, passages
from sim.railway.timetable import Timetable
from sim.scenario.loading import Scenario

PHASE_STEP = 10  # seconds between the phases tried on a shared track


class Cycle(NamedTuple):
    """Trains that repeat every `seconds`. The first is an all-stop train that starts at 0."""

    seconds: float
    trains: list[tuple[float, TrainPath]]  # each with its start, in order; starts may be fractions


class _Series(NamedTuple):
    """One train of a cycle, in every round."""

    path: TrainPath
    train: Floats  # as `Traffic` takes it
    starts: Floats


@dataclass
class Laid:
    timetable: Timetable
    trains: int = 0
    moved: int = 0  # off their even place, to keep clear of trains that keep their times
    dropped: int = 0
    span: list[float] = field(default_factory=list)


class Layout:
    """Swaps the line's trains in each direction's window for those of a plan."""

    def __init__(
        self,
        scenario: Scenario,
        line: PlannedLine,
        settings: LineSettings,
        period: tuple[int, int],
        passing: Collection[str] = (),
    ) -> None:
        self.line, self.separation, self.passing = line, settings.separation, set(passing)
        self.turnaround, self.grid = scenario.units.turnaround, scenario.settings.rules.grid
        self.today, self.trips = scenario.timetable, scenario.timetable.trips()
        self.windows = windows(scenario, line, self.trips, period)
        self._passages = passages(self.today)
        # Written as true, the key overrules tracks that were inferred to be separate.
        self._one_track = settings.shared_track and "shared_track" in settings.model_fields_set
        self._in_the_way = np.array(
            [settings.shared_track or t.line == line.id for t in self.trips]
        )
        self.neighbours = self._neighbours()  # other lines on its track, whatever shared_track says

    @cached_property
    def nearby(self) -> Flags:
        """By trip of today: whether it is on the line or its track, or turns at its stations."""
        lines, stations = {self.line.id, *self.neighbours}, set(self.line.stations)
        turns = [not stations.isdisjoint((t.stations[0], t.stations[-1])) for t in self.trips]
        near = np.array([trip.line in lines for trip in self.trips]) | turns
        return np.isin(self.today.train, self.today.train[near])

    def _neighbours(self) -> set[str]:
        lines = set()
        for way in self.line.ways:
            window = self.windows[way.direction]
            runs = self._runs(self._passages, self._sections([(way, all_stop(way, ""))])[1])
            enters = runs.times[:, ENTERS]
            met = runs.trip[(enters >= window.low) & (enters <= window.high + way.arrival[-1])]
            lines |= {self.trips[trip].line for trip in np.unique(met)}
        return lines - {self.line.id}

    def _track(self, section: Section) -> Section:
        return section._replace(track=0) if self._one_track else section

    def _sections(self, paths: list[tuple[Way, TrainPath]]) -> tuple[Passages, dict[Section, int]]:
        """The passages of one train on each path, and a number for each section in them."""
        trips = (path.trip(f"{k:06}", self.line.id, way) for k, (way, path) in enumerate(paths))
        through = passages(Timetable.from_trips(self.line.network, trips))
        tracks = dict.fromkeys(map(self._track, through.sections))
        return through, {section: k for k, section in enumerate(tracks)}

    def _runs(self, through: Passages, number: dict[Section, int]) -> Runs:
        return runs_on(
            through, np.array([number.get(self._track(s), -1) for s in through.sections])
        )

    def _among(self, trips: Iterable[set[str]]) -> Flags:
        ids = set[str]().union(*trips)
        return np.array([trip in ids for trip in self.today.ids])

    def lay(
        self, cycles: dict[int, Cycle], delays: tuple[float, float] = (0, 0), *, whole: bool = True
    ) -> Laid:
        """Directions without a cycle keep their trains.

        `delays` put off each direction's pattern, by a share of the all-stop trains' headway.
        Unless it is to be `whole`, the timetable has only the trips `nearby`.
        """
        ways = [way for way in self.line.ways if way.direction in cycles]
        kept = ~self._among(self.windows[d].replaced for d in cycles)
        foreign = ~self._among(self.windows[d].outside for d in cycles)
        paths = [(way, path) for way in ways for _, path in cycles[way.direction].trains]
        through, number = self._sections(paths)
        ours, trains = self._runs(through, number), np.full((len(paths), len(number), 4), np.nan)
        trains[ours.trip, ours.section] = ours.times
        for k, (_, path) in enumerate(paths):  # one that turns short has its dwell at both ends
            sections, stops = ours.section[ours.trip == k], np.flatnonzero(path.stops)
            trains[k, sections[0], ARRIVES] = path.arrival[stops[0]]
            trains[k, sections[-1], GOES_ON] = path.departure[stops[-1]]
        train_of = {path: train for (_, path), train in zip(paths, trains, strict=True)}
        runs, ids = self._runs(self._passages, number), self.line.network.station_ids
        runs = runs.only((kept & self._in_the_way)[runs.trip])
        single = np.array([[ids[end] not in self.passing for end in s[:2]] for s in number])
        traffic = Traffic(runs, self.separation, single)
        others = Traffic(runs.only(foreign[runs.trip]), self.separation, single)

        kept &= whole or self.nearby
        trips = [trip for trip, stays in zip(self.trips, kept, strict=True) if stays]
        taken, moved, dropped, span = {trip.id for trip in trips}, 0, 0, []
        phase = self.windows[ways[0].direction].low
        for way, delay in zip(ways, delays, strict=False):
            cycle, (low, high) = cycles[way.direction], self.windows[way.direction][:2]
            phase += round(delay * cycle.seconds / sum(p.stops.all() for _, p in cycle.trains))
            phase += self._best_shift(others, self._repeat(way, cycle, phase, train_of), cycle)
            wanted = self._repeat(way, cycle, phase, train_of)
            laid, shifted = self._fit(traffic, wanted, cycle.seconds / len(cycle.trains))
            moved, dropped = (
                moved + shifted,
                dropped + sum(len(s.starts) for s in wanted) - len(laid),
            )
            for path, start in laid:
                clock = to_clock(path.sets_out + start).replace(":", "")
                name = f"{self.line.id}_{way.direction}_{clock}_{path.kind}"
                while name in taken:
                    name += "_"
                taken.add(name)
                trips.append(path.trip(name, self.line.id, way, start))
            span += [max(low, 0), high]
            # The way back starts as soon as a train has turned, which needs the fewest units.
            phase += way.arrival[-1] + self.turnaround[self.line.network.index[way.stations[-1]]]
        timetable = Timetable.from_trips(self.line.network, trips)
        return Laid(timetable, len(trips) - int(kept.sum()), moved, dropped, span)

    def _repeat(
        self, way: Way, cycle: Cycle, phase: float, trains: dict[TrainPath, Floats]
    ) -> list[_Series]:
        low, high = self.windows[way.direction][:2]
        rounds = np.arange((low - phase) // cycle.seconds - 1, (high - phase) / cycle.seconds + 1)
        found = []
        for offset, path in cycle.trains:
            sets_out = phase + rounds * cycle.seconds + offset + path.sets_out
            starts = np.floor(sets_out / self.grid + 0.5 + 1e-6) * self.grid - path.sets_out
            if len(starts := starts[(starts > low) & (starts < high)]):
                found.append(_Series(path, trains[path], starts))
        return found

    def _best_shift(self, others: Traffic, wanted: list[_Series], cycle: Cycle) -> float:
        """On a shared track, the shift with the fewest clashes; all-stop trains count most."""
        if not len(others.section):
            return 0
        shifts = np.arange(0, cycle.seconds, math.lcm(PHASE_STEP, self.grid), dtype=float)
        clear, total = np.zeros(len(shifts)), sum(len(each.starts) for each in wanted)
        for path, train, starts in wanted:
            fitting = others.free(train, starts[:, None] + shifts).sum(axis=0)
            clear += fitting * (total if path.stops.all() else 1)
        return float(shifts[clear.argmax()])

    def _fit(
        self, traffic: Traffic, wanted: list[_Series], reach: float
    ) -> tuple[list[tuple[TrainPath, int]], int]:
        """A train in the way of one that keeps its times moves up to `reach`, or is left out.

        Trains that stop everywhere choose first, since some riders have no other.
        """
        laid, moved = [], 0
        for stopping in (True, False):
            waiting = []
            for path, train, starts in (s for s in wanted if s.path.stops.all() == stopping):
                # On a grid, rounding may bring two trains of one series too close.
                clear = traffic.free(train, starts) & (self.grid == 1)
                traffic.add(train, starts[clear])
                laid += [(path, int(start)) for start in starts[clear]]
                waiting += [(start, path, train) for start in starts[~clear]]
            for start, path, train in sorted(waiting, key=lambda each: each[0]):
                if (slot := traffic.nearest_slot(train, start, reach, self.grid)) is not None:
                    traffic.add(train, np.array([slot]))
                    laid.append((path, int(slot)))
                    moved += bool(slot != start)
        return [(p, s) for p, s in laid if -p.sets_out <= s < LATEST - np.nanmax(p.arrival)], moved
