"""Lays a repeating pattern of trains into the scenario's timetable."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optim.models.single_line.line import PlannedLine, Way
from optim.models.single_line.paths import Traffic, TrainPath, paths_of
from optim.models.single_line.settings import LineSettings
from sim.common.clock import LATEST, to_clock
from sim.railway.timetable import Timetable, Trip
from sim.scenario.loading import Scenario

PHASE_STEP = 10  # seconds between the phases tried on a shared track


class Cycle(NamedTuple):
    """Trains that repeat every `seconds`. The first is an all-stop train that starts at 0."""

    seconds: float
    trains: list[tuple[float, TrainPath]]  # each with its start, in order; starts may be fractions


@dataclass
class Laid:
    timetable: Timetable
    trains: int = 0
    moved: int = 0  # off their even place, to keep clear of trains that keep their times
    dropped: int = 0
    span: list[float] = field(default_factory=list)


class Layout:
    """Swaps the line's trains between two of today's all-stop trains for those of a plan.

    The two are far enough apart for every passenger of the period to meet only the plan.
    """

    def __init__(
        self,
        scenario: Scenario,
        line: PlannedLine,
        settings: LineSettings,
        period: tuple[int, int],
        passing: Collection[str] = (),
    ) -> None:
        self.line, self.separation, self.passing = line, settings.separation, set(passing)
        self.turnaround = scenario.settings.trains.turnaround
        self.trips = scenario.timetable.trips()
        horizon = scenario.horizon if scenario.settings.period else period
        self.window: dict[int, tuple[float, float]] = {}
        self.replaced: dict[int, set[str]] = {}
        self.kept: dict[int, list[TrainPath]] = {}
        self.foreign: dict[int, list[TrainPath]] = {}  # of other lines and branches, in the window
        self.sharing: set[str] = set()
        for way in line.ways:
            first = min(horizon[0], period[0] - way.arrival[-1])
            self._survey(way, first, horizon[1], settings.shared_track)

    def _survey(self, way: Way, first: float, last: float, shared: bool) -> None:
        line, direction = self.line.id, way.direction
        own, others = [], []
        for trip in self.trips:
            if trip.service == (line, direction) and way.places(trip.stations):
                own += paths_of(trip, way)
            elif shared or trip.line == line:
                others += [(trip.line, path) for path in paths_of(trip, way)]
        starts = np.array([path.start(way) for path in own])
        full = starts[[path.stops.all() for path in own]]
        # Without such a train before or after, the plan goes as far as today's trains do.
        low = max(full[full <= first], default=max(first, starts.min()))
        high = min(full[full >= last], default=min(last, starts.max()))
        self.window[direction] = low, high
        inside = (starts > low) & (starts < high)
        self.replaced[direction] = {p.kind for p, gone in zip(own, inside, strict=True) if gone}
        self.kept[direction] = [p for p, gone in zip(own, inside, strict=True) if not gone]
        self.kept[direction] += [path for _, path in others]
        met = [(other, path) for other, path in others if low <= path.start(way) <= high]
        self.foreign[direction] = [path for _, path in met]
        self.sharing |= {other for other, _ in met} - {line}

    def lay(self, cycles: dict[int, Cycle]) -> Laid:
        """Directions without a cycle keep their trains."""
        replaced = {trip for direction in cycles for trip in self.replaced[direction]}
        trips = [trip for trip in self.trips if trip.id not in replaced]
        taken, moved, dropped, span = {trip.id for trip in trips}, 0, 0, []
        phase = None
        for way in (way for way in self.line.ways if way.direction in cycles):
            cycle, (low, high) = cycles[way.direction], self.window[way.direction]
            phase = self._phase(way, cycle, low if phase is None else phase)
            wanted = self._repeat(way, cycle, phase)
            paths, shifted = self._fit(way, wanted, cycle.seconds / len(cycle.trains))
            moved, dropped = moved + shifted, dropped + len(wanted) - len(paths)
            trips += [self._trip(way, path, taken) for path in paths]
            span += [max(low, 0), high]
            # The way back starts as soon as a train has turned, which needs the fewest units.
            phase += way.arrival[-1] + self.turnaround
        timetable = Timetable.from_trips(self.line.network, trips)
        return Laid(timetable, len(trips) - len(self.trips) + len(replaced), moved, dropped, span)

    def _traffic(self, way: Way, paths: list[TrainPath]) -> Traffic:
        passing = np.array([station in self.passing for station in way.stations])
        return Traffic(paths, self.separation, passing)

    def _repeat(self, way: Way, cycle: Cycle, phase: float) -> list[TrainPath]:
        low, high = self.window[way.direction]
        rounds = np.arange((low - phase) // cycle.seconds - 1, (high - phase) / cycle.seconds + 1)
        paths = []
        for turn in rounds:
            for offset, path in cycle.trains:
                start = np.floor(phase + turn * cycle.seconds + offset + 0.5 + 1e-6)
                if low < start < high:
                    paths.append(path.shifted(start))
        return paths

    def _phase(self, way: Way, cycle: Cycle, phase: float) -> float:
        """On a shared track, the phase with the fewest clashes; all-stop trains count most."""
        paths = self._repeat(way, cycle, phase) if self.foreign[way.direction] else []
        if not paths:
            return phase
        traffic = self._traffic(way, self.foreign[way.direction])
        shifts = np.arange(0, cycle.seconds, PHASE_STEP, dtype=float)
        weights = [len(paths) if path.stops.all() else 1 for path in paths]
        return phase + shifts[np.dot(weights, [traffic.free(p, shifts) for p in paths]).argmax()]

    def _fit(self, way: Way, wanted: list[TrainPath], reach: float) -> tuple[list[TrainPath], int]:
        """A train in the way of one that keeps its times moves up to `reach`, or is left out.

        Trains that stop everywhere choose first, since some riders have no other.
        """
        traffic = self._traffic(way, self.kept[way.direction])
        paths, moved = [], 0
        for all_stop in (True, False):
            turn = [path for path in wanted if path.stops.all() == all_stop]
            clear = [bool(traffic.free(path, np.zeros(1))[0]) for path in turn]
            fitting = [path for path, fits in zip(turn, clear, strict=True) if fits]
            traffic.add(fitting)
            paths += fitting
            for path in (path for path, fits in zip(turn, clear, strict=True) if not fits):
                if (shift := traffic.nearest_slot(path, reach)) is not None:
                    paths.append(path.shifted(shift))
                    traffic.add(paths[-1:])
                    moved += 1
        in_day = [p for p in paths if np.nanmin(p.arrival) >= 0 and np.nanmax(p.arrival) < LATEST]
        return in_day, moved

    def _trip(self, way: Way, path: TrainPath, taken: set[str]) -> Trip:
        arrivals = path.arrival[path.stops].astype(int).tolist()
        departures = path.departure[path.stops].astype(int).tolist()
        arrivals[0], departures[-1] = departures[0], arrivals[-1]
        line, clock = self.line.id, to_clock(departures[0]).replace(":", "")
        name = f"{line}_{way.direction}_{clock}_{path.kind}"
        while name in taken:
            name += "_"
        taken.add(name)
        stations = tuple(s for s, stop in zip(way.stations, path.stops, strict=True) if stop)
        times = tuple(arrivals), tuple(departures)
        return Trip(name, line, way.direction, stations, *times, path.capacity, None, way.source)
