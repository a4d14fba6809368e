"""Turns the operator's route shares into paths, and deals them out to passengers."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from sim.common.arrays import Ints
from sim.common.clock import LATEST
from sim.demand.model import Passengers
from sim.railway.network import Network
from sim.routing.paths import Graph
from sim.routing.shares import RouteShare
from sim.tables import Problems

Way = tuple[int, tuple[int, ...]]  # cost, and arcs
TIME_BITS = 20


class FixedRoutes:
    """Rows that no train can follow go to `problems`, and their shares to the pair's other rows."""

    def __init__(
        self, shares: list[RouteShare], network: Network, graph: Graph, cost: Ints
    ) -> None:
        self._g, self._cost = graph, cost.tolist()
        self._head, self._station = graph.head.tolist(), graph.station.tolist()
        self._arc_start, self._services = graph.arc_start.tolist(), graph.services.tolist()
        self._rides: dict[int, dict[int, list[int]]] = defaultdict(dict)  # by vertex, then station
        tail = np.repeat(np.arange(len(graph.station)), np.diff(graph.arc_start)).tolist()
        for arc in np.flatnonzero(graph.leg >= 0).tolist():
            self._rides[tail[arc]].setdefault(self._station[self._head[arc]], []).append(arc)

        # A large table's routes have most of their beginnings and rides in common.
        self._reach, self._ride = cache(self._find_reach), cache(self._find_ride)
        self.problems = Problems()
        pool: list[int] = []
        periods: list[tuple[int, int]] = []
        edges, paths = [], []
        shares = sorted(shares, key=self._key)
        for key, group in groupby(shares, self._key):
            rows = [(row, way) for row in group if (way := self._way(row, network.station_ids))]
            so_far = np.cumsum([0, *(row.share for row, _ in rows)])
            for (_, way), edge in zip(rows, so_far, strict=False):
                edges.append(len(periods) + edge / so_far[-1])
                paths.append(len(pool))
                pool += way[1]
            if rows:
                periods.append((key, key - rows[0][0].start + rows[0][0].end))
        self._reach.cache_clear()
        self.pool = np.array(pool, np.int32)
        self._starts, self._ends = np.array([(-1, -1), *periods], np.int64).T
        self._edges, self._paths = np.array([-1.0, *edges]), np.array([-1, *paths], np.int64)

    def draw(self, passengers: Passengers, luck: NDArray[np.float32]) -> Ints:
        """Each passenger's place in the pool, or -1 where the table is silent."""
        pair = passengers.origin.astype(np.int64) * self._g.stations + passengers.destination
        key = pair << TIME_BITS | np.minimum(passengers.time, LATEST)
        period = np.searchsorted(self._starts, key, "right") - 1
        row = np.searchsorted(self._edges, period - 1 + luck.astype(float), "right") - 1
        return np.where(key < self._ends[period], self._paths[row], -1)

    def _key(self, row: RouteShare) -> int:
        return (row.stations[0] * self._g.stations + row.stations[-1]) << TIME_BITS | row.start

    def _way(self, row: RouteShare, ids: list[str]) -> Way | None:
        """The cheapest path that goes by the row's stations, and changes at no others."""
        stations = tuple(station for station, _ in groupby(row.stations))
        ways, here = self._reach(stations), stations[-1]
        if not ways:
            gap = next(i for i in range(1, len(stations)) if not self._reach(stations[: i + 1]))
            self.problems.add(
                f"{row.place}: no one train takes this route on from {ids[stations[gap - 1]]} to "
                f"{ids[stations[gap]]}, or the change is forbidden. List each station where it "
                "changes."
            )
            return None
        ended = [
            (cost + self._cost[walk], (*arcs, walk))
            for vertex, (cost, arcs) in ways.items()
            for walk in self._arcs(vertex)
            if self._head[walk] == self._g.stations + here
        ]
        if not ended:
            self.problems.add(f"{row.place}: this route has no way out at {ids[here]}. Mend it.")
        return min(ended, default=None)

    def _find_reach(self, stations: tuple[int, ...]) -> dict[int, Way]:
        """The cheapest way by the stations to each vertex from which one goes on."""
        if len(stations) == 1:
            return {stations[0]: (0, ())}
        dearest_first = sorted(self._steps(self._reach(stations[:-1]), stations[-1]), reverse=True)
        return {self._head[way[1][-1]] if way[1] else stations[0]: way for way in dearest_first}

    def _steps(self, ways: dict[int, Way], there: int) -> Iterator[Way]:
        """The ways on to station `there`: by the next walk, by staying on, or by another ride."""
        services = self._services
        for vertex, (cost, arcs) in ways.items():
            walks = self._arcs(vertex)
            if any(self._station[self._head[walk]] == there for walk in walks):
                yield cost, arcs
            onward = [(w, *rides) for w in walks for rides in self._ride(self._head[w], there)]
            for step in onward:
                yield cost + sum(self._cost[arc] for arc in step), arcs + step
                # A table may also list stations that the route only passes.
                for rides in self._ride(self._head[arcs[-2]], there) if arcs else ():
                    if services[rides[0]] & services[arcs[-1]] & services[step[1]]:
                        more = sum(self._cost[arc] for arc in rides) - self._cost[arcs[-1]]
                        yield cost + more, arcs[:-1] + rides

    def _find_ride(self, start: int, there: int) -> list[tuple[int, ...]]:
        """One leg; or two, where the short way round a loop passes the end of its trips."""
        g, head, board = self._g, self._head, self._station[start]
        legs = self._rides[start]
        if there not in legs and not len(g.long_way):
            return []

        def is_short(arc: int) -> bool:
            loop = g.loop[arc]
            return loop < 0 or not g.long_way[loop, *g.loop_place[loop, [board, there]]]

        direct: list[tuple[int, ...]] = [(arc,) for arc in legs.get(there, ()) if is_short(arc)]
        return direct or [
            (one, walk, other)
            for one in self._arcs(start)
            if g.loop[one] >= 0 and is_short(one)
            for walk in self._arcs(head[one])
            for other in self._rides[head[walk]].get(there, ())
            if g.loop[other] == g.loop[one]
        ]

    def _arcs(self, vertex: int) -> range:
        return range(self._arc_start[vertex], self._arc_start[vertex + 1])
