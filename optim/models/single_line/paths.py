"""Train paths along a line in one direction, and the rule that keeps them apart.

Two trains arrive at least the separation apart at every station, and leave at least as far apart,
whether they stop or run through. Neither arrives before the other has left, and they keep their
order, except at a passing station.
"""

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

    def start(self, way: Way) -> float:
        """When an all-stop train would leave the terminus, to be where this one sets out."""
        first = int(self.stops.argmax())
        return float(self.departure[first] - way.departure[first])


def all_stop(way: Way, kind: str, capacity: int | None = None) -> TrainPath:
    return TrainPath(kind, way.arrival, way.departure, np.ones(len(way.stations), bool), capacity)


def paths_of(trip: Trip, way: Way) -> list[TrainPath]:
    """One path for each stretch on which the trip follows the line."""
    whole = way.places(trip.stations)
    stretches = [list(enumerate(whole))] if whole else []
    for call, pair in enumerate(() if whole else pairwise(trip.stations)):
        if ride := way.rides.get(pair):
            if not stretches or stretches[-1][-1] != (call, ride[0]):
                stretches.append([(call, ride[0])])
            stretches[-1].append((call + 1, ride[1]))
    # A single hop between distant stations is another line's short cut.
    return [
        _path(trip, way, calls)
        for calls in stretches
        if whole or len(calls) > 2 or calls[1][1] == calls[0][1] + 1
    ]


def _path(trip: Trip, way: Way, calls: list[tuple[int, int]]) -> TrainPath:
    arrival, departure = np.full((2, len(way.stations)), np.nan)
    for (call, here), (_, onward) in pairwise(calls):
        left, reached = trip.departures[call], trip.arrivals[call + 1]
        if onward > here + 1:
            usual = (way.departure[here], way.arrival[onward])
            through = slice(here + 1, onward)
            arrival[through] = departure[through] = np.interp(
                way.arrival[through], usual, (left, reached)
            ).round()
        departure[here], arrival[onward] = left, reached
    # A layover is spent clear of the running line.
    first, last = calls[0][1], calls[-1][1]
    arrival[first], departure[last] = departure[first], arrival[last]
    stops = np.zeros(len(arrival), bool)
    stops[[place for _, place in calls]] = True
    return TrainPath(trip.id, arrival, departure, stops)


class Traffic:
    """The paths already laid in one direction."""

    def __init__(self, paths: list[TrainPath], separation: int, passing: Flags) -> None:
        self.separation, self.passing = separation, passing
        self.arrival, self.departure = np.empty((2, 0, len(passing)))
        self.add(paths)

    def add(self, paths: list[TrainPath]) -> None:
        self.arrival = np.vstack([self.arrival, *(path.arrival for path in paths)])
        self.departure = np.vstack([self.departure, *(path.departure for path in paths)])

    def blocked(self, path: TrainPath, reach: float) -> tuple[Floats, Floats]:
        """The open intervals of shifts, as far as `reach`, that would bring `path` too close."""
        arrive, leave = self.arrival - path.arrival, self.departure - path.departure
        gap, single = self.separation, ~self.passing
        low = np.c_[
            np.minimum(leave[:, :-1], arrive[:, 1:]) - gap,
            np.minimum(np.minimum(arrive, leave) - gap, self.arrival - path.departure)[:, single],
        ]
        high = np.c_[
            np.maximum(leave[:, :-1], arrive[:, 1:]) + gap,
            np.maximum(np.maximum(arrive, leave) + gap, self.departure - path.arrival)[:, single],
        ]
        near = (low <= reach) & (high >= -reach)  # false for NaN, where they share no track
        return low[near], high[near]

    def free(self, path: TrainPath, shifts: Floats) -> Flags:
        low, high = self.blocked(path, float(np.abs(shifts).max()))
        return _outside(shifts, low, high)

    def nearest_slot(self, path: TrainPath, reach: float) -> float | None:
        """The smallest shift that fits `path` in, if there is one within `reach`."""
        low, high = self.blocked(path, reach)
        shifts = np.r_[0, high, low]
        shifts = shifts[(np.abs(shifts) <= reach) & _outside(shifts, low, high)]
        return float(shifts[np.abs(shifts).argmin()]) if len(shifts) else None


def _outside(points: Floats, low: Floats, high: Floats) -> Flags:
    begun = np.searchsorted(np.sort(low), points, "left")
    return begun == np.searchsorted(np.sort(high), points, "right")
