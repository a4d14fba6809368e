"""How genes move, re-space, add and drop the trips of one line in one direction."""

from typing import NamedTuple

import numpy as np

from sim.network import Service
from sim.timetable import Ints, Timetable

EVEN = 10  # the evenness gene runs from 0, today's spacing, to this, equal gaps


class Layout(NamedTuple):
    """A service's trips of the whole day, in running order, as moved copies of today's."""

    trip: Ints
    move: Ints
    copy: Ints  # 0 for the trip itself; 1, 2, … for trains added after its pattern


class Retiming:
    """Trips that run in the period all take the shift. In the peak, the `core` is re-spaced too.

    The core is their longest unbroken run: short turns can leave a trip that ends before the
    period between two that are still under way, and it holds its neighbours in place.
    """

    def __init__(self, timetable: Timetable, service: Service, running: np.ndarray) -> None:
        self.service = service
        trips = np.flatnonzero(timetable.service == timetable.patterns.services.index(service))
        times = _passing_times(timetable, trips)
        order = np.argsort(times, kind="stable")
        self.trips, self.times = trips[order], times[order]
        self.movable = running[self.trips]
        edges = np.flatnonzero(np.diff(self.movable, prepend=False, append=False)).reshape(-1, 2)
        low, high = max(edges.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
        self.core, self.count = slice(low, high), high - low
        core = self.times[self.core]
        self.headway = float(np.ptp(core)) / (self.count - 1) if self.count > 1 else 0.0
        self.unevenness = core - core[:1] - self.headway * np.arange(self.count)
        self.capacity = float(timetable.capacity[self.trips[self.core]].sum()) / max(self.count, 1)
        self.gap_before = int(core[0] - self.times[low - 1]) if low else None
        self.gap_after = int(self.times[high] - core[-1]) if 0 < high < len(trips) else None
        self.next_start = int(timetable.start[self.trips[high]]) if self.gap_after else None
        self.earliest = int(
            timetable.arrival[timetable.first[self.trips[self.movable]]].min(initial=1 << 20)
        )
        self._spaced: dict[tuple[int, int, int], tuple[Layout, Ints]] = {}

    def lay(
        self, shift: int, longer: int = 0, evenness: int = 0, count: int | None = None
    ) -> Layout:
        """`longer` adds to the mean headway, and the core then has `count` trips."""
        key = (longer, evenness, count or self.count)
        if key not in self._spaced:
            self._spaced[key] = self._respace(*key)
        layout, moves = self._spaced[key]
        return Layout(layout.trip, layout.move + moves * shift, layout.copy)

    def fit(
        self, shift: int, longer: int, shortest: float, longest: float, period_end: int
    ) -> tuple[int, int]:
        """The count that best meets the next train, and by how much the shift misses that seam."""
        headway = self.headway + longer
        room = self.headway * (self.count - 1) - shift
        count = max(round(room / headway), 0) + 1
        if self.gap_after is None or self.next_start is None:
            return count, 0
        if self.next_start > period_end:  # Eq. 23
            longest = min(longest, self.next_start - period_end + headway)
        shortest, longest = min(shortest, self.gap_after), max(longest, self.gap_after)

        def miss(trips: int) -> int:
            gap = round(room + self.gap_after - (trips - 1) * headway)  # type: ignore[operator]
            return gap - int(min(max(gap, shortest), longest))

        count = min((n for n in (count, count - 1, count + 1) if n > 0), key=lambda n: abs(miss(n)))
        return count, miss(count)

    def _respace(self, longer: int, evenness: int, count: int) -> tuple[Layout, Ints]:
        trip, moves = self.trips, self.movable.astype(np.int64)
        move = copy = np.zeros(len(trip), np.int64)
        if (longer, evenness, count) == (0, 0, self.count):
            return Layout(trip, move, copy), moves
        # Stretching today's spacing, not replacing it, keeps trains dense where they are dense.
        core, steps = self.times[self.core], np.arange(count) * (self.headway + longer)
        uneven = np.interp(steps / self.headway, np.arange(self.count), self.unevenness)
        times = np.rint(core[0] + steps + uneven * (1 - evenness / EVEN)).astype(np.int64)
        nearest = np.minimum(np.rint(steps / self.headway).astype(np.int64), self.count - 1)
        repeat = np.arange(count) - np.searchsorted(nearest, nearest)

        def spliced(whole: Ints, new: Ints) -> Ints:
            return np.concatenate([whole[: self.core.start], new, whole[self.core.stop :]])

        layout = Layout(
            spliced(trip, trip[self.core][nearest]),
            spliced(move, times - core[nearest]),
            spliced(copy, repeat),
        )
        return layout, spliced(moves, np.ones(count, np.int64))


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
