"""Train paths along one track, and the rule that keeps them apart.

Two trains arrive at least the separation apart at every station, and leave at least as far apart,
whether they stop or run through. Neither arrives before the other has left, and they keep their
order, except at a passing station.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from optim.models.single_line.corridor import Track
from sim.common.arrays import Floats
from sim.railway.timetable import Trip

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Path:
    """By place on the track, when a train arrives and leaves; NaN where it does not come."""

    kind: str
    arrival: Floats
    departure: Floats
    stops: Mask
    capacity: int | None = None

    def shifted(self, seconds: float) -> "Path":
        return replace(self, arrival=self.arrival + seconds, departure=self.departure + seconds)

    def start(self, track: Track) -> float:
        """When an all-stop train would leave the terminus, to be where this one sets out."""
        first = int(self.stops.argmax())
        return float(self.departure[first] - track.departure[first])


def all_stop(track: Track, kind: str, capacity: int | None = None) -> Path:
    return Path(kind, track.arrival, track.departure, np.ones(len(track.stations), bool), capacity)


def paths_of(trip: Trip, track: Track) -> list[Path]:
    """One path for each stretch on which the trip follows the track."""
    whole = track.places(trip.stations)
    stretches = [list(enumerate(whole))] if whole else []
    for call, pair in enumerate(() if whole else pairwise(trip.stations)):
        if ride := track.rides.get(pair):
            if not stretches or stretches[-1][-1] != (call, ride[0]):
                stretches.append([(call, ride[0])])
            stretches[-1].append((call + 1, ride[1]))
    # A single hop between distant stations is another line's short cut.
    return [
        _path(trip, track, calls)
        for calls in stretches
        if whole or len(calls) > 2 or calls[1][1] == calls[0][1] + 1
    ]


def _path(trip: Trip, track: Track, calls: list[tuple[int, int]]) -> Path:
    arrival, departure = np.full((2, len(track.stations)), np.nan)
    for (call, here), (_, onward) in pairwise(calls):
        left, reached = trip.departures[call], trip.arrivals[call + 1]
        if onward > here + 1:
            usual = (track.departure[here], track.arrival[onward])
            through = slice(here + 1, onward)
            arrival[through] = departure[through] = np.interp(
                track.arrival[through], usual, (left, reached)
            ).round()
        departure[here], arrival[onward] = left, reached
    # A layover is spent clear of the running line.
    first, last = calls[0][1], calls[-1][1]
    arrival[first], departure[last] = departure[first], arrival[last]
    stops = np.zeros(len(arrival), bool)
    stops[[place for _, place in calls]] = True
    return Path(trip.id, arrival, departure, stops)


class Traffic:
    """The paths that a track already carries."""

    def __init__(self, paths: list[Path], separation: int, passing: Mask) -> None:
        self.separation, self.passing = separation, passing
        self.arrival, self.departure = np.empty((2, 0, len(passing)))
        self.add(paths)

    def add(self, paths: list[Path]) -> None:
        self.arrival = np.vstack([self.arrival, *(path.arrival for path in paths)])
        self.departure = np.vstack([self.departure, *(path.departure for path in paths)])

    def blocked(self, path: Path, reach: float) -> tuple[Floats, Floats]:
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

    def free(self, path: Path, shifts: Floats) -> Mask:
        low, high = self.blocked(path, float(np.abs(shifts).max()))
        return _outside(shifts, low, high)

    def nearest_slot(self, path: Path, reach: float) -> float | None:
        """The smallest shift that fits `path` in, if there is one within `reach`."""
        low, high = self.blocked(path, reach)
        shifts = np.r_[0, high, low]
        shifts = shifts[(np.abs(shifts) <= reach) & _outside(shifts, low, high)]
        return float(shifts[np.abs(shifts).argmin()]) if len(shifts) else None


def _outside(points: Floats, low: Floats, high: Floats) -> Mask:
    begun = np.searchsorted(np.sort(low), points, "left")
    return begun == np.searchsorted(np.sort(high), points, "right")
