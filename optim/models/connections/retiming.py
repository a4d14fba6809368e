"""The trips of one line in one direction, as genes find them."""

import numpy as np

from sim.common.arrays import Ints
from sim.railway.network import Service
from sim.railway.timetable import Timetable


class Retiming:
    """Its movable trips all take the shift. In the peak, the `core` is re-spaced too.

    The core is their longest unbroken run: short turns can leave a trip that ends before the
    period between two that are still under way, and it holds its neighbours in place.
    """

    def __init__(self, timetable: Timetable, service: Service, movable: np.ndarray) -> None:
        self.service = service
        trips = np.flatnonzero(timetable.service == timetable.patterns.services.index(service))
        times = _passing_times(timetable, trips)
        order = np.argsort(times, kind="stable")
        self.trips, self.times = trips[order], times[order]
        self.movable = movable[self.trips]
        edges = np.flatnonzero(np.diff(self.movable, prepend=False, append=False)).reshape(-1, 2)
        low, high = max(edges.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
        self.core, self.count = slice(low, high), high - low
        core = self.times[self.core]
        self.headway = float(np.ptp(core)) / (self.count - 1) if self.count > 1 else 0.0
        self.unevenness = np.zeros(len(trips))
        self.unevenness[self.core] = core - core[:1] - self.headway * np.arange(self.count)
        self.capacity = float(timetable.capacity[self.trips[self.core]].sum()) / max(self.count, 1)
        self.gap_before = int(core[0] - self.times[low - 1]) if low else None
        self.gap_after = int(self.times[high] - core[-1]) if 0 < high < len(trips) else None
        self.next_start = int(timetable.start[self.trips[high]]) if self.gap_after else None
        self.earliest = int(
            timetable.arrival[timetable.first[self.trips[self.movable]]].min(initial=1 << 20)
        )


def call_times(timetable: Timetable) -> tuple[Ints, Ints]:
    """Arrivals and departures, without the standing time that feeds put at a trip's two ends."""
    arrival, departure = timetable.arrival.astype(np.int64), timetable.departure.astype(np.int64)
    arrival[timetable.first[:-1]], departure[timetable.first[1:] - 1] = (
        timetable.start,
        timetable.end,
    )
    return arrival, departure


def _passing_times(timetable: Timetable, trips: Ints) -> Ints:
    """Puts full and short trips on one clock: time at a stop ≈ the trip's time + the stop's lag."""
    calls = np.flatnonzero(np.isin(timetable.call_trip, trips))
    calls = calls[calls + 1 < timetable.first[timetable.call_trip[calls] + 1]]
    trip = np.searchsorted(trips, timetable.call_trip[calls])
    _, stop = np.unique(timetable.call_station[calls], return_inverse=True)
    departure, times = timetable.departure[calls], timetable.start[trips].astype(float)
    for _ in range(50):
        lag = np.bincount(stop, departure - times[trip]) / np.bincount(stop)
        times = np.bincount(trip, departure - lag[stop]) / np.bincount(trip)
    return np.rint(times - times[0]).astype(np.int64)
