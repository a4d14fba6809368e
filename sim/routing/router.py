"""Least-cost routes over legs."""

from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path

from sim.demand.model import Passengers
from sim.routing.routes import Legs, Routes
from sim.routing.settings import RoutingSettings
from sim.timetable import Ints, Timetable


class Router:
    """Routes any number of draws of passengers on one timetable."""

    def __init__(self, timetable: Timetable, settings: RoutingSettings, scenario: Path) -> None:
        self.network, patterns = timetable.network, timetable.patterns
        size, (position, hop) = len(self.network.stations), patterns.offers
        trips = np.maximum(np.bincount(timetable.call_position, minlength=len(patterns.station)), 1)
        arrival = np.bincount(timetable.call_position, timetable.arrival, len(trips)) / trips
        departure = np.bincount(timetable.call_position, timetable.departure, len(trips)) / trips
        ride = arrival[position + hop] - departure[position]
        pair = patterns.station[position].astype(int) * size + patterns.station[position + hop]
        order = np.lexsort((ride, pair))
        pairs, best, leg = np.unique(pair[order], return_index=True, return_inverse=True)
        quickest, service = order[best], patterns.position_service[position]
        slow = order[ride[order] > 1.5 * ride[quickest][leg] + 300]
        slow = slow[service[slow] != service[quickest][np.searchsorted(pairs, pair[slow])]]
        barred = {(*divmod(int(pair[i]), size), patterns.services[service[i]]) for i in slow}
        self.legs = Legs(
            *divmod(pairs, size), service[quickest], patterns.services, frozenset(barred)
        )
        self.leg = np.full(size * size, -1)
        self.leg[pairs] = np.arange(len(pairs))
        cost = np.full(size * size, np.inf)
        cost[pairs] = ride[quickest] + 200 + settings.transfer_penalty
        self.cost, self.before = shortest_path(cost.reshape(size, size), "D", True, True)
        self.penalty = settings.transfer_penalty

    def journey_times(self, passengers: Passengers) -> Ints:
        """The usual journey time of passengers whose `time` is that of their exit."""
        cost = self.cost[passengers.origin, passengers.destination] - self.penalty
        return np.where(np.isfinite(cost), cost, 0).astype(np.int32)

    def choose(self, passengers: Passengers, rng: np.random.Generator) -> Routes:
        size, ids, legs = len(self.network.stations), self.network.station_ids, self.legs
        pair = passengers.origin.astype(int) * size + passengers.destination
        pairs, route = np.unique(pair, return_inverse=True)
        first, ridden, walks = [0], [], []
        for origin, station in zip(*divmod(pairs, size), strict=True):
            path: list[int] = []
            while (before := self.before[origin, station]) >= 0:
                path.insert(0, self.leg[before * size + station])
                station = before
            for i, leg in enumerate(path):
                at = ids[legs.board[leg]]
                services = (legs.services[legs.service[k]] for k in (path[i - 1], leg))
                walks.append((self.network.walk(at, at, *services) or 0) if i else 0)
            ridden += path
            first.append(len(ridden))
        a, b, c = (np.array(column, np.int32) for column in (first, ridden, walks))
        return Routes(legs, a, b, c, np.zeros(len(pairs), np.int32), np.diff(first) > 0).take(route)
