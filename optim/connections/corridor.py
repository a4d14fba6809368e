"""Lines that share track, and the rules that bind their trains without any simulation."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from optim.connections import audit
from optim.connections.objective import interchanges
from optim.connections.retiming import Layout, Retiming, call_times
from optim.connections.settings import ConnectionSettings
from sim.fleet import deficits, terminals
from sim.patterns import linked
from sim.scenario import Scenario
from sim.timetable import Timetable

DEPARTURES, ARRIVALS, TRACK = range(3)
SHARED = -1  # in place of a service, for a section of track


def corridors(timetable: Timetable) -> list[list[str]]:
    """Lines grouped so that no two groups run over the same section."""
    sections = (
        (pattern.service.line, section)
        for pattern in timetable.patterns.all
        for section in zip(pattern.stations, pattern.stations[1:], strict=False)
    )
    return sorted(sorted(lines) for lines in linked(sections))


class Breach(NamedTuple):
    """By how much a layout is worse than both the rules and today's timetable."""

    headways: np.ndarray  # by service: Eqs. 23, 24 and 27 to 29
    track: int  # order and separation
    clashes: np.ndarray  # Eq. 25: by line, direction and nudge, as the audit counts them

    @property
    def together(self) -> int:
        return int(self.clashes[:, 0, audit.REACH].sum())

    @property
    def total(self) -> int:
        return int(self.headways.sum()) + self.track + self.together


class Corridor:
    def __init__(
        self,
        scenario: Scenario,
        settings: ConnectionSettings,
        lines: list[str],
        running: np.ndarray,
    ) -> None:
        timetable = scenario.timetable
        self.lines, self.period = lines, scenario.period
        services = [s for s in timetable.patterns.services if s.line in lines]
        self.retimings = [Retiming(timetable, service, running) for service in services]
        passes = self._passes(timetable, running)
        self.points, self.series = self._series(passes, timetable, settings, running)
        self.slack = self._slack(passes[passes.kind == TRACK], settings.min_separation)
        self.owner = self.points.service.to_numpy() + 1
        excess, together = self._audit([retiming.lay(0) for retiming in self.retimings])
        self.today = excess, together[:, 0, audit.REACH]

        self.origin, self.terminus = terminals(timetable)
        self.start, self.free = timetable.start, timetable.end + scenario.settings.trains.turnaround
        self.stations = len(timetable.network.stations)
        self.all_lines = len({s.line for s in timetable.patterns.services})

    def breach(self, layouts: list[Layout]) -> Breach:
        excess, together = self._audit(layouts)
        worse = np.maximum(excess - self.today[0], 0).sum(axis=1)
        by_owner = np.bincount(self.owner, worse, len(layouts) + 1)
        more = np.maximum(together - self.today[1][:, None, None], 0)
        return Breach(by_owner[1:], int(by_owner[0]), more[::2] + more[1::2])

    def units(self, layouts: list[Layout]) -> np.ndarray:
        """Trains needed by each of the network's lines: in the period, then over the day."""
        trip, move, _ = joined(layouts)
        start, free = self.start[trip] + move, self.free[trip] + move
        busy = np.flatnonzero((start < self.period[1]) & (free > self.period[0]))
        # One pass counts both: the day's terminals are numbered after the period's.
        rows = np.concatenate([busy, np.arange(len(trip))])
        day = (np.arange(len(rows)) >= len(busy)) * (self.all_lines * self.stations)
        trip = trip[rows]
        ends = (self.origin[trip] + day, start[rows], self.terminus[trip] + day, free[rows])
        terminal, units = deficits(*ends)
        return np.bincount(terminal // self.stations, units, 2 * self.all_lines).reshape(2, -1)

    def _audit(self, layouts: list[Layout]) -> tuple[np.ndarray, np.ndarray]:
        return audit.audit(self.series, *joined(layouts))

    def _slack(self, track: pd.DataFrame, separation: int) -> np.ndarray:
        """How far service `i` may be shifted beyond service `j` before two trains get too close.

        The last row and column stand for the trains that stay put.
        """
        fixed = len(self.retimings)
        track = track.assign(mover=track.own.where(track.retimed, fixed))
        behind = track.groupby(["station", "onward"])[["mover", "time", "far"]].shift(-1).dropna()
        # Trains that leave together today have no order to keep: they use two tracks.
        behind = behind[behind.time > track.time[behind.index]]
        ahead = track.loc[behind.index]
        gap = np.minimum(behind.time - ahead.time, behind.far - ahead.far).to_numpy(np.int64)
        slack = np.full((fixed + 1, fixed + 1), audit.NO_LIMIT)
        np.fill_diagonal(slack, 0)
        pair = ahead.mover.to_numpy(int), behind.mover.to_numpy(int)
        np.minimum.at(slack, pair, np.maximum(gap - separation, 0))
        return slack

    def _series(
        self,
        passes: pd.DataFrame,
        timetable: Timetable,
        settings: ConnectionSettings,
        running: np.ndarray,
    ) -> tuple[pd.DataFrame, audit.Series]:
        keys = ["kind", "service", "station", "onward"]
        by_point = passes.groupby(keys)
        moved = passes.time.where(passes.retimed).groupby(by_point.ngroup())
        # Of the trains that stay put, only the near ones can ever be a retimed train's neighbour.
        reach = 2 * max(600, settings.max_headway or 0, *(r.headway for r in self.retimings))
        after, before = (
            by_point.time.shift(-1).fillna(np.inf),
            by_point.time.shift().fillna(-np.inf),
        )
        near = (after >= moved.transform("min") - reach) & (
            before <= moved.transform("max") + reach
        )
        still = (passes.kind == ARRIVALS) & moved.transform(
            "min"
        ).isna()  # yet met by the other way
        gap = (passes.time - before).where(
            passes.retimed | by_point.retimed.shift(fill_value=False)
        )
        passes = passes.assign(gap=gap.replace(np.inf, np.nan))[near | still]

        by_point = passes.groupby(keys)
        points = by_point.agg(longest=("gap", "max"), starts=("starts", "sum")).reset_index()
        on_track = points.kind == TRACK
        longest = settings.max_headway or (1.5 * points.longest).fillna(audit.NO_LIMIT)
        edge = np.where(points.kind == ARRIVALS, audit.TAIL, audit.PLAIN)
        edge[points[points.kind == DEPARTURES].groupby("service").starts.idxmax()] = audit.HEAD
        limits = np.column_stack(
            [
                np.where(on_track, settings.min_separation, settings.min_headway),
                np.where(on_track, audit.NO_LIMIT, longest),
                edge,
            ]
        )
        passes = passes.assign(series=by_point.ngroup()).sort_values("trip", kind="stable")
        series = audit.Series(
            np.searchsorted(passes.trip, np.arange(len(timetable) + 1)),
            np.ascontiguousarray(passes[["series", "time", "far"]].to_numpy(np.int64)),
            running.astype(np.int64),
            limits.astype(np.int64),
            self._opposites(points, interchanges(timetable)),
            2 * len(self.lines),
            settings.arrival_gap,
            *self.period,
        )
        return points, series

    def _passes(self, timetable: Timetable, running: np.ndarray) -> pd.DataFrame:
        """One row for each time a train passes a point, in order of time."""
        service = np.full(len(timetable), SHARED)
        for i, retiming in enumerate(self.retimings):
            service[retiming.trips] = i
        trip, station = timetable.call_trip, timetable.call_station
        arrival, departure = call_times(timetable)
        calls = pd.DataFrame(
            {
                "trip": trip,
                "service": service[trip],
                "own": service[trip],
                "station": station,
                "onward": -1,
                "retimed": running[trip],
                "starts": running[trip] & (np.diff(trip, prepend=-1) != 0),
            }
        )
        own, leaves = service[trip] != SHARED, np.diff(trip, append=-1) == 0
        track = {"service": SHARED, "onward": np.roll(station, -1), "far": np.roll(arrival, -1)}
        kinds = [
            calls.assign(kind=DEPARTURES, time=departure, far=departure)[own & leaves],
            calls.assign(kind=ARRIVALS, time=arrival, far=arrival)[own],
            calls.assign(kind=TRACK, time=departure, **track)[own & leaves],
        ]
        return pd.concat(kinds).sort_values("time", kind="stable", ignore_index=True)

    def _opposites(self, points: pd.DataFrame, meeting: np.ndarray) -> np.ndarray:
        """Interchanges are tallied apart, so that a clash cannot be traded into one."""
        stops = points[points.kind == ARRIVALS].reset_index()
        services = [self.retimings[i].service for i in stops.service]
        stops["line"] = [self.lines.index(service.line) for service in services]
        down = np.array([service.direction == 1 for service in services], bool)
        pairs = stops[~down].merge(stops[down], on=["line", "station"])
        tally = 2 * pairs.line + meeting[pairs.station.to_numpy(int)]
        return np.ascontiguousarray(
            np.column_stack([pairs.index_x, pairs.index_y, tally]), np.int64
        )


def joined(layouts: list[Layout]) -> Layout:
    return Layout(*map(np.concatenate, zip(*layouts, strict=True)))
