"""Train paths along a line in one direction."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from optim.models.single_line.line import Way
from sim.common.arrays import Flags, Floats
from sim.railway.timetable import Trip


@dataclass(frozen=True, eq=False)
class TrainPath:
    """By place along the line, when a train arrives and leaves; NaN where it does not come."""

    kind: str
    arrival: Floats
    departure: Floats
    stops: Flags
    capacity: int | None = None

    def shifted(self, seconds: float) -> "TrainPath":
        return replace(self, arrival=self.arrival + seconds, departure=self.departure + seconds)

    @property
    def sets_out(self) -> int:
        return int(self.departure[self.stops.argmax()])

    def start(self, way: Way) -> float:
        """When an all-stop train would leave the terminus, to be where this one sets out."""
        return float(self.sets_out - way.departure[self.stops.argmax()])

    def trip(self, name: str, line: str, way: Way, later: int = 0) -> Trip:
        arrivals = (self.arrival[self.stops].astype(int) + later).tolist()
        departures = (self.departure[self.stops].astype(int) + later).tolist()
        arrivals[0], departures[-1] = departures[0], arrivals[-1]
        stations = tuple(s for s, stop in zip(way.stations, self.stops, strict=True) if stop)
        times = tuple(arrivals), tuple(departures)
        return Trip(name, line, way.direction, stations, *times, self.capacity, None, way.source)


def all_stop(way: Way, kind: str, capacity: int | None = None) -> TrainPath:
    return TrainPath(kind, way.arrival, way.departure, np.ones(len(way.stations), bool), capacity)


def path_of(trip: Trip, way: Way) -> TrainPath | None:
    """None if the trip leaves the route. Its id is the path's kind."""
    if not (places := way.places(trip.stations)):
        return None
    arrival, departure = np.full((2, len(way.stations)), np.nan)
    arrival[places], departure[places] = trip.arrivals, trip.departures
    for here, onward in pairwise(places):
        if onward > here + 1:
            passed = slice(here + 1, onward)
            times = way.passing_times(here, onward, departure[here], arrival[onward])
            arrival[passed] = departure[passed] = times
    # A layover is spent clear of the running line.
    arrival[places[0]], departure[places[-1]] = departure[places[0]], arrival[places[-1]]
    stops = np.zeros(len(arrival), bool)
    stops[places] = True
    return TrainPath(trip.id, arrival, departure, stops)
