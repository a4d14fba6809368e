"""Finds the points at which the timing rules apply, and which trains pass each."""

import numpy as np
import pandas as pd

from optim.models.connections import tables
from optim.models.connections.limits import first_and_last_calls, separation
from optim.models.connections.retiming import Retiming, call_times
from optim.models.connections.settings import ConnectionSettings
from optim.models.connections.tables import ARRIVALS, DEPARTURES, NO_LIMIT, PLATFORM, SHARED, TRACK
from sim.common.arrays import record_table
from sim.railway.fleet import terminals
from sim.railway.interchanges import interchanges
from sim.railway.passages import passages
from sim.railway.patterns import linked
from sim.railway.rules import Rules
from sim.railway.separation import occupations
from sim.railway.terminals import most_standing
from sim.railway.timetable import Timetable
from sim.scenario.loading import Scenario

POINT = ["group", "kind", "service", "station", "place"]


def line_groups(timetable: Timetable) -> list[list[str]]:
    """Lines grouped so that no two groups share a track or a through train."""
    through, services = passages(timetable), timetable.patterns.services
    trip = np.concatenate([np.arange(len(timetable)), through.trip])
    tie = np.concatenate([timetable.train, len(timetable) + through.section]).astype(np.int64)
    uses = np.unique(tie * len(services) + timetable.service[trip]).tolist()
    ties = ((services[use % len(services)].line, use // len(services)) for use in uses)
    return sorted(sorted(lines) for lines in linked(ties))


class Series:
    """`points` has a row for each series. `parts` and `cuts` go into the `FlatStudy`."""

    def __init__(
        self,
        scenario: Scenario,
        settings: ConnectionSettings,
        rules: Rules,
        groups: list[list[str]],
        retimings: list[Retiming],
    ) -> None:
        timetable, self.retimings = scenario.timetable, retimings
        lines = [line for own in groups for line in own]
        line_group = np.repeat(np.arange(len(groups)), [len(own) for own in groups])
        self.line = np.array([lines.index(r.service.line) for r in retimings])  # by service
        self.group = line_group[self.line]
        self.service = np.empty(len(timetable), np.int64)  # by trip
        self.movable = np.empty(len(timetable), bool)
        for i, retiming in enumerate(retimings):
            self.service[retiming.trips], self.movable[retiming.trips] = i, retiming.movable
        self.separation = separation(scenario, settings)

        passes = self._passes(rules)
        self.slack = self._slack(passes[passes.kind >= TRACK])
        passes = self._near(passes, settings)
        self.points = self._points(passes, settings)
        series, profiles, entries = self._profiles(passes)
        opposites = self._opposites(interchanges(timetable))
        ends, turns = self._terminals(rules, len(entries))
        self.parts = series, profiles, opposites, ends, np.concatenate([entries, turns])
        owners = {
            "line": line_group,
            "service": self.group,
            "series": self.points.group,
            "profile": self.points.group.groupby(series["profile"]).first(),
            "opposite": line_group[opposites["tally"] // 2],
            "terminal": line_group[ends["line"]],
        }
        each = np.arange(len(groups) + 1)
        starts = {table: np.searchsorted(owner, each) for table, owner in owners.items()}
        self.cuts = record_table(tables.GROUP, **starts)

    def _slack(self, track: pd.DataFrame) -> np.ndarray:
        """How far service `i` may be shifted beyond service `j` before two trains get too close.

        The last row and column stand for the trains that stay put.
        """
        fixed = len(self.retimings)
        track = track.assign(mover=track.own.where(track.retimed, fixed))
        behind = track.groupby("place")[["mover", "time", "far"]].shift(-1).dropna()
        # Trains that leave together today have no order to keep: they use two tracks.
        behind = behind[behind.time > track.time[behind.index]]
        ahead = track.loc[behind.index]
        gap = np.minimum(behind.time - ahead.time, behind.far - ahead.far) - self.separation
        spare = np.where(ahead.kind == PLATFORM, behind.time - ahead.far, gap).astype(np.int64)
        slack = np.full((fixed + 1, fixed + 1), NO_LIMIT)
        np.fill_diagonal(slack, 0)
        pair = ahead.mover.to_numpy(int), behind.mover.to_numpy(int)
        np.minimum.at(slack, pair, np.maximum(spare, 0))
        return slack

    def _near(self, passes: pd.DataFrame, settings: ConnectionSettings) -> pd.DataFrame:
        """Of the trains that stay put, only the near ones can be a retimed train's neighbour."""
        by_point = passes.groupby(POINT)
        moved = passes.time.where(passes.retimed).groupby(by_point.ngroup())
        first, last = moved.transform("min"), moved.transform("max")
        longest = np.full(self.group.max() + 1, max(600.0, settings.max_headway or 0))
        np.maximum.at(longest, self.group, [r.headway for r in self.retimings])
        reach = 2 * longest[passes.group]
        after, before = by_point.time.shift(-1), by_point.time.shift()
        near = (after.fillna(np.inf) >= first - reach) & (before.fillna(-np.inf) <= last + reach)
        still = (passes.kind == ARRIVALS) & first.isna()  # yet met by the other direction
        matters = passes.retimed | by_point.retimed.shift(fill_value=False)
        return passes.assign(gap=(passes.time - before).where(matters))[near | still]

    def _points(self, passes: pd.DataFrame, settings: ConnectionSettings) -> pd.DataFrame:
        points = passes.groupby(POINT).agg(gap=("gap", "max"), starts=("starts", "sum"))
        points = points.reset_index()
        longest = settings.max_headway or (1.5 * points.gap).fillna(NO_LIMIT)
        edge = np.where(points.kind == ARRIVALS, tables.TAIL, tables.PLAIN)
        edge[points[points.kind == DEPARTURES].groupby("service").starts.idxmax()] = tables.HEAD
        shortest = np.array([settings.min_headway, settings.min_headway, self.separation, 0])
        return points.assign(
            shortest=shortest[points.kind],
            longest=np.where(points.kind >= TRACK, NO_LIMIT, longest).astype(np.int64),
            edge=edge,
        )

    def _profiles(self, passes: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A regular timetable has the same gaps all along a line, which are then checked once."""
        points, columns = self.points, ["trip", "time", "far", "retimed", "longest", "ends"]
        point = passes.groupby(POINT).ngroup().to_numpy()
        rows = passes[columns].to_numpy(np.int32)[np.argsort(point, kind="stable")]
        series = record_table(tables.SERIES, edge=points.edge, owner=points.service)
        known: dict[tuple[int, int, int, bytes], int] = {}
        low, high = points.shortest.tolist(), points.longest.tolist()
        kind = points.kind.where(points.kind != ARRIVALS, DEPARTURES).tolist()  # checked alike
        for i, own in enumerate(np.split(rows, np.cumsum(np.bincount(point))[:-1])):
            series["offset"][i] = own[0, 1]
            own[:, 1:3] -= own[0, 1] if kind[i] == PLATFORM else own[0, 1:3].copy()
            profile = low[i], high[i], kind[i], own.tobytes()
            series["profile"][i] = known.setdefault(profile, len(known))
        shortest, longest, kinds, packed = zip(*known, strict=True)
        ends = np.cumsum([0, *map(len, packed)]) // tables.ENTRY.itemsize
        limits = {"shortest": shortest, "longest": longest, "kind": kinds}
        profiles = record_table(tables.PROFILE, first=ends[:-1], end=ends[1:], **limits)
        return series, profiles, np.frombuffer(b"".join(packed), tables.ENTRY)

    def _terminals(self, rules: Rules, first_entry: int) -> tuple[np.ndarray, np.ndarray]:
        """Where trips take a unit or free one, and when."""
        timetable = rules.today
        turnaround = rules.units.turnaround[timetable.call_station[timetable.first[1:] - 1]]
        turnaround[timetable.call_trip[timetable.through[:, 0]]] = 0
        start, free = timetable.start, timetable.end + turnaround
        trip, leaves = np.tile(np.arange(len(start)), 2), np.repeat([1, 0], len(start))
        time, far = np.concatenate([start, free]), np.concatenate([free, start])
        terminal, line = np.concatenate(terminals(timetable)), self.line[self.service[trip]]
        order = np.lexsort([leaves, time, terminal, line])
        firsts = np.flatnonzero(np.diff(terminal[order], prepend=-1))
        ends = first_entry + np.append(firsts, len(order))
        turns = record_table(tables.ENTRY, trip=trip, time=time, far=far, flag=leaves)[order]
        station = terminal[order][firsts] % len(timetable.network.stations)
        table = record_table(
            tables.TERMINAL,
            first=ends[:-1],
            end=ends[1:],
            line=line[order][firsts],
            turnaround=rules.units.turnaround[station],
            room=_room(rules, station, np.split(turns, firsts[1:]), self.movable),
        )
        return table, turns

    def _passes(self, rules: Rules) -> pd.DataFrame:
        """One row for each time a train passes a point, in order of time."""
        timetable, service, movable = rules.today, self.service, self.movable
        trip, station = timetable.call_trip, timetable.call_station
        arrival, departure = call_times(timetable)
        calls = pd.DataFrame(
            {
                "trip": trip,
                "group": self.group[service[trip]],
                "service": service[trip],
                "own": service[trip],
                "station": station,
                "place": -1,
                "retimed": movable[trip],
                "starts": movable[trip] & (np.diff(trip, prepend=-1) != 0),
                "longest": NO_LIMIT,
                "ends": 0,
            }
        )
        leaves = np.diff(trip, append=-1) == 0
        longest, ends = _service_rules(rules)
        departures = calls.assign(longest=longest, ends=ends, time=departure, far=departure)
        arrivals = calls.assign(longest=longest, ends=ends, time=arrival, far=arrival)
        kinds = [
            departures.assign(kind=DEPARTURES)[leaves],
            _bound_where_safe(arrivals, departure - arrival, leaves).assign(kind=ARRIVALS),
            self._on_track(timetable, calls),
        ]
        passes = pd.concat(kinds, ignore_index=True)
        return passes.sort_values(["time", "far"], kind="stable", ignore_index=True)

    def _on_track(self, timetable: Timetable, calls: pd.DataFrame) -> pd.DataFrame:
        """A platform matters only where some train stands for longer than the separation."""
        held = occupations(timetable)
        stands = np.zeros(len(held.places), np.int64)
        np.maximum.at(stands, held.place, held.leaves - held.enters)
        matters = ~held.standing | ((stands[held.place] > self.separation) & (self.separation > 0))
        station = np.array([(way_out or way).start for way, way_out in held.places])
        return calls.iloc[held.call].assign(
            kind=np.where(held.standing, PLATFORM, TRACK),
            service=SHARED,
            station=station[held.place],
            place=held.place,
            time=held.enters,
            far=held.leaves,
        )[matters]

    def _opposites(self, meeting: np.ndarray) -> np.ndarray:
        stops = self.points[self.points.kind == ARRIVALS].reset_index()
        stops["line"] = self.line[stops.service]
        down = np.array([r.service.direction == 1 for r in self.retimings])[stops.service]
        pairs = stops[~down].merge(stops[down], on=["line", "station"]).sort_values("line")
        tally = 2 * pairs.line + meeting[pairs.station.to_numpy(int)]
        return record_table(tables.OPPOSITE, up=pairs.index_x, down=pairs.index_y, tally=tally)


def _room(
    rules: Rules, stations: np.ndarray, turns: list[np.ndarray], movable: np.ndarray
) -> list[int]:
    """For each line at a terminal: its own trains today, and the room that other lines leave."""
    standing = np.zeros(len(stations), np.int64)
    for i, (station, own) in enumerate(zip(stations.tolist(), turns, strict=True)):
        time, leaves = own["time"].astype(np.int64), own["flag"] == 1
        turnaround = int(rules.units.turnaround[station])
        standing[i] = most_standing(time[~leaves] - turnaround, time[leaves], turnaround)[0]
    spare = [
        max(rules.terminal_room(s) - standing[stations == s].sum(), 0) for s in stations.tolist()
    ]
    return [
        min(int(today + more), NO_LIMIT) if movable[own["trip"]].any() else NO_LIMIT
        for today, more, own in zip(standing, spare, turns, strict=True)
    ]


def _service_rules(rules: Rules) -> tuple[np.ndarray, np.ndarray]:
    """By call: the longest gap allowed after it, and whether it is a first or a last train."""
    callings, calls = rules.callings, len(rules.today.arrival)
    longest, ends = np.full(calls, NO_LIMIT), np.zeros(calls, np.int64)
    longest[callings.call] = rules.longest_gaps
    if rules.settings.first_and_last:
        first, last = first_and_last_calls(rules)
        ends[first] |= tables.FIRST_TRAIN
        ends[last] |= tables.LAST_TRAIN
    return longest, ends


def _bound_where_safe(
    arrivals: pd.DataFrame, dwell: np.ndarray, leaves: np.ndarray
) -> pd.DataFrame:
    """The rules bind departures, and arrivals at a terminus.

    Other arrivals keep the limits if they have the departures' gaps: both then share a profile.
    """
    stops = pd.DataFrame({"dwell": dwell, "leaves": leaves})
    alike = (
        stops.groupby([arrivals.service, arrivals.station]).transform("nunique").eq(1).all(axis=1)
    )
    return arrivals.assign(
        longest=arrivals.longest.where(alike, NO_LIMIT), ends=arrivals.ends.where(alike, 0)
    )
