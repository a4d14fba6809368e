"""The earliest arrival at every station, by a connection scan that shares no code with routing.

It knows only the trips, `Network.walk`, and that one must be on the platform before the departure.
"""

from bisect import bisect_left
from collections import defaultdict
from math import inf

from sim.railway.network import Service
from sim.railway.timetable import Timetable


class ConnectionScan:
    def __init__(self, timetable: Timetable) -> None:
        self.network, self.trips = timetable.network, timetable.trips()
        self.connections = sorted(
            (trip.departures[i], t, i)
            for t, trip in enumerate(self.trips)
            for i in range(len(trip.stations) - 1)
        )
        self.onward: dict[str, set[Service | None]] = defaultdict(lambda: {None})  # None: leaving
        for pattern in timetable.patterns.all:
            for station in pattern.stations:
                self.onward[self.network.station_ids[station]].add(pattern.service)
        self.near = {station: {station} for station in self.network.station_ids}
        for walk in self.network.walks:
            self.near[walk.from_station].add(walk.to_station)

    def arrivals(self, origin: str, entry: int, until: float = inf) -> dict[str, float]:
        """By station, using the trains' runs that begin by `until`. Missing: out of reach."""
        ready: dict[tuple[str, Service | None], float] = {}
        alighted: dict[tuple[str, Service], int] = {}
        aboard = set()

        def walk_on(here: str, left: Service | None, now: int) -> None:
            for there in self.near[here]:
                for taken in self.onward[there]:
                    at_gate = there == here and None in (left, taken)
                    walk = 0 if at_gate else self.network.time_to_platform(here, there, left, taken)
                    if walk is not None and now + walk < ready.get((there, taken), inf):
                        ready[there, taken] = now + walk

        walk_on(origin, None, entry)
        for departure, t, i in self.connections[bisect_left(self.connections, (entry, 0, 0)) :]:
            if departure > until:
                break
            trip = self.trips[t]
            if t not in aboard:
                there = ready.get((trip.stations[i], trip.service), inf) < departure
                if not there or i in trip.no_pickup:
                    continue
                aboard.add(t)
            stop, arrival = (trip.stations[i + 1], trip.service), trip.arrivals[i + 1]
            if i + 1 not in trip.no_drop_off and arrival < alighted.get(stop, inf):
                alighted[stop] = arrival
                walk_on(*stop, arrival)
        return {station: time for (station, taken), time in ready.items() if taken is None}
