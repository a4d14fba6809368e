"""Routes passengers on one timetable. Docs: docs/reference/routing.md."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.common.arrays import Floats, Ints
from sim.common.clock import HOUR, LATEST
from sim.demand.model import Passengers
from sim.railway.through import join
from sim.railway.timetable import Timetable
from sim.routing import follow, searches
from sim.routing.boarding import boarding_rules
from sim.routing.fixed import FixedRoutes
from sim.routing.graph import build_graph, find_trains
from sim.routing.loops import find_loops, usual_times
from sim.routing.paths import NEVER, ArcBounds, ArcCosts, Paths
from sim.routing.routes import Routes
from sim.routing.settings import RoutingSettings
from sim.routing.shares import read_shares

ANY_TIME = -1  # in place of an hour
LOOK_AHEAD = 1200  # past the hour of entry, as later legs are boarded later
LONGEST_PLANNED_WAIT = 600  # people come in time for a rare train


class Router:
    """Routes any number of draws of passengers. Threads may share one."""

    def __init__(
        self, timetable: Timetable, settings: RoutingSettings, scenario: Path, strict: bool = True
    ) -> None:
        """A route in the operator's table that no train follows is an error if `strict`."""
        self.timetable, self.network, self.settings = timetable, timetable.network, settings
        self.gate_walk = np.array([s.gate_walk for s in self.network.stations], np.int32)
        self._joined = join(timetable).timetable
        self._graph, self.legs = build_graph(self._joined, find_loops(timetable))
        self._boarding = boarding_rules(self.legs, self._joined.patterns)
        self._trains = find_trains(self._joined, self._boarding)
        self._costs: dict[int, ArcCosts] = {}
        self._fixed = None
        if settings.shares_file is not None:
            shares = read_shares(scenario.parent / settings.shares_file, self.network)
            cost = self._costs_at(ANY_TIME).arc
            self._fixed = FixedRoutes(shares, self.network, self._graph, cost)
            if strict:
                self._fixed.problems.check()

    def choose(
        self,
        passengers: Passengers,
        rng: np.random.Generator,
        pace: NDArray[np.float32] | None = None,
    ) -> Routes:
        """Routes whose walks are at each passenger's `pace`, and leave out the gate's."""
        g, trains, settings = self._graph, self._trains, self.settings
        time, origin, destination = map(_plain, passengers[1:])
        pace = np.ones(len(time), np.float32) if pace is None else _plain(pace, np.float32)
        start, luck = time + self.gate_walk[origin], rng.random(len(time), np.float32)
        paths = Paths.of(np.full(len(time), -1, np.int64))
        patience = np.full(len(time), settings.long_wait, np.int32)
        if self._fixed:
            paths = Paths.of(self._fixed.draw(passengers, luck), self._fixed.pool)
            patience[paths.path >= 0] = NEVER  # they keep to it while it gets them there
        paths = self._by_cost(paths, np.minimum(time, LATEST) // HOUR, origin, destination, luck)

        penalty, to_beat = settings.transfer_penalty, np.zeros(len(time), np.int32)
        follow.follow(g, trains, paths.pool, paths.path, start, pace, penalty, patience, to_beat)
        if len(people := np.flatnonzero(to_beat)):
            people = people[np.argsort(destination[people], kind="stable")]
            journeys = (people, origin, destination, start, pace, to_beat)
            paths = searches.look_up(g, trains, self._limits, paths, *journeys)
        # Those whom no train serves get the usual route: another timetable may carry them.
        paths = self._by_cost(
            paths, np.full(len(time), ANY_TIME, np.int8), origin, destination, luck
        )

        first = np.zeros(len(time) + 1, np.int64)
        follow.count_rides(g, paths.pool, paths.path, first)
        leg, walk, egress = (np.zeros(n, np.int32) for n in (first[-1], first[-1], len(time)))
        follow.write_rides(g, trains, paths.pool, paths.path, start, pace, first, leg, walk, egress)
        return Routes(self.legs, first, leg, walk, egress, paths.path >= 0)

    def journey_times(self, passengers: Passengers) -> Ints:
        """The usual seconds from gate to gate on the best route; 0 where there is none."""
        g, size = self._graph, len(self.network.stations)
        pair = passengers.origin.astype(np.int64) * size + passengers.destination
        pairs = np.flatnonzero(np.bincount(pair))
        origin, destination = map(_plain, divmod(pairs, size))
        paths = Paths.of(np.full(len(pairs), -1, np.int64))
        luck = np.zeros(len(pairs), np.float32)
        paths = self._by_cost(paths, np.full(len(pairs), ANY_TIME), origin, destination, luck)
        first = np.zeros(len(pairs) + 1, np.int64)
        follow.count_rides(g, paths.pool, paths.path, first)

        wait, ride = self._usual
        seconds = g.walk + np.append(np.minimum(wait, LONGEST_PLANNED_WAIT) + ride, 0)[g.leg]
        so_far = np.cumsum(np.r_[0, seconds[paths.pool[: paths.used[0]]].round()])
        found = paths.path >= 0
        begin, rides = paths.path[found], np.diff(first)[found]
        times = np.zeros(size * size, np.int32)
        times[pairs[found]] = so_far[begin + 2 * rides + 1] - so_far[begin]
        times[pairs[found]] += self.gate_walk[origin[found]] * (rides > 0)
        return times[pair]

    def _by_cost(
        self, paths: Paths, hour: Ints, origin: Ints, destination: Ints, luck: NDArray[np.float32]
    ) -> Paths:
        """Gives a path to those who have none, where their hour's trains offer one."""
        people = np.flatnonzero(paths.path < 0)
        size = len(self.network.stations)
        key = (hour[people].astype(np.int32) - ANY_TIME) * size + origin[people]
        small = key.astype(np.min_scalar_type(key.max(initial=0)))  # NumPy radix-sorts 16 bits
        people = people[np.argsort(small, kind="stable")]
        hours = np.split(people, np.cumsum(np.bincount(key // size))[:-1])
        for each, group in enumerate(hours, ANY_TIME):
            if len(group):
                journeys = (group, origin, destination, luck)
                paths = searches.choose_paths(self._graph, self._costs_at(each), paths, *journeys)
        return paths

    def _costs_at(self, hour: int) -> ArcCosts:
        if hour not in self._costs:
            g, settings = self._graph, self.settings
            if hour == ANY_TIME:
                wait, ride = self._usual
            else:
                wait, ride = np.empty((2, len(self.legs.board)))
                until = (hour + 1) * HOUR + LOOK_AHEAD
                follow.time_legs(self._trains, hour * HOUR, until, wait, ride)
            legs = np.append(settings.wait_weight * wait + ride, 0)
            cost = np.minimum(settings.walk_weight * g.walk + legs[g.leg], NEVER)
            self._costs[hour] = ArcCosts(
                cost.round().astype(np.int32),
                ANY_TIME if hour == ANY_TIME else hour * HOUR + HOUR // 2,
                settings.transfer_penalty,
                settings.max_detour,
                float(settings.logit_scale),
                settings.alternatives if settings.logit_scale else 1,
            )
        return self._costs[hour]

    @cached_property
    def _usual(self) -> tuple[Floats, Floats]:
        """By leg, the wait if its trains were spread evenly over the day, and the mean ride."""
        timetable, offers = self.timetable, self._boarding
        count, arrival, departure = usual_times(self._joined)
        leg, on, off = offers.leg, offers.position, offers.position + offers.hop
        total = np.bincount(leg, count[on])
        day = np.ptp(timetable.start) if len(timetable) else 0
        ride = np.bincount(leg, count[on] * (arrival[off] - departure[on])) / total
        return day / (2 * total), ride

    @cached_property
    def _limits(self) -> ArcBounds:
        ride, last = np.empty((2, len(self.legs.board) + 1), np.int32)
        ride[-1], last[-1] = 0, NEVER
        follow.leg_limits(self._trains, ride[:-1], last[:-1])
        return ArcBounds(
            ride[self._graph.leg], last[self._graph.leg], self.settings.transfer_penalty
        )


def _plain(values: NDArray[Any], kind: type = np.int32) -> NDArray[Any]:
    """Everything would be compiled anew for another type or layout."""
    return np.require(values, kind, "C")
