"""The trains already on the tracks, and the slots that they leave for another.

Two trains on one track arrive at least the separation apart at both its ends, and leave at least
as far apart, whether they stop or run through. Neither arrives before the other has left, and they
keep their order, except at a passing station.
"""

from typing import NamedTuple

import numpy as np

from sim.common.arrays import Flags, Floats, Ints
from sim.railway.passages import Passages

ARRIVES, ENTERS, LEAVES, GOES_ON = range(4)


class Runs(NamedTuple):
    """A row for each train in each section."""

    trip: Ints
    section: Ints
    times: Floats  # reaching the station before it, entering, leaving, and going on from the next

    def only(self, rows: Flags) -> "Runs":
        return Runs(self.trip[rows], self.section[rows], self.times[rows])


def runs_on(through: Passages, numbers: Ints) -> Runs:
    """The passages of the sections that `numbers` gives a number of 0 or more."""
    section = numbers[through.section]
    rows = np.flatnonzero(section >= 0)
    trip, enters, leaves = through.trip[rows], through.enters[rows], through.leaves[rows]
    times = np.column_stack([enters, enters, leaves, leaves]).astype(float)
    follows = np.flatnonzero((np.diff(rows) == 1) & (np.diff(trip) == 0))
    times[follows + 1, ARRIVES], times[follows, GOES_ON] = leaves[follows], enters[follows + 1]
    return Runs(trip, section[rows], times)


class Traffic:
    """A `train` is its times in every section, as in `Runs`, if it started at 0; else NaN."""

    def __init__(self, runs: Runs, separation: int, single: Flags) -> None:
        self.section, self.times, self.separation = runs.section, runs.times, separation
        self.single = single  # by section and end: whether trains cannot pass there

    def add(self, train: Floats, starts: Floats) -> None:
        sections = np.flatnonzero(~np.isnan(train[:, ENTERS]))
        self.section = np.r_[self.section, np.tile(sections, len(starts))]
        times = train[sections] + starts[:, None, None]
        self.times = np.vstack([self.times, times.reshape(-1, 4)])

    def free(self, train: Floats, starts: Floats) -> Flags:
        return _outside(starts, *self._blocked(train, starts.min(), starts.max()))

    def nearest_slot(self, train: Floats, start: float, reach: float, grid: int) -> float | None:
        """The nearest start within `reach` that fits, and is a multiple of `grid` from it."""
        low, high = self._blocked(train, start - reach, start + reach)
        shifts = np.r_[0, np.ceil((high - start) / grid), np.floor((low - start) / grid)] * grid
        shifts = shifts[(np.abs(shifts) <= reach) & _outside(start + shifts, low, high)]
        return start + float(shifts[np.abs(shifts).argmin()]) if len(shifts) else None

    def _blocked(self, train: Floats, first: float, last: float) -> tuple[Floats, Floats]:
        """The open intervals of starts, from `first` to `last`, that would be too close."""
        gap, ours = self.separation, train[self.section]
        near = self.times[:, ARRIVES] - ours[:, GOES_ON] - gap <= last  # false for NaN
        near &= self.times[:, GOES_ON] - ours[:, ARRIVES] + gap >= first
        theirs, ours, single = self.times[near], ours[near], self.single[self.section[near]]
        ahead = theirs - ours
        # The station before, the section, and the station after.
        low = np.minimum(ahead[:, :-1], ahead[:, 1:]) - gap
        high = np.maximum(ahead[:, :-1], ahead[:, 1:]) + gap
        low[:, ::2] = np.minimum(low[:, ::2], theirs[:, ::2] - ours[:, 1::2])
        high[:, ::2] = np.maximum(high[:, ::2], theirs[:, 1::2] - ours[:, ::2])
        binds = np.insert(single, 1, True, axis=1)
        return low[binds], high[binds]


def _outside(points: Floats, low: Floats, high: Floats) -> Flags:
    begun = np.searchsorted(np.sort(low), points, "left")
    return begun == np.searchsorted(np.sort(high), points, "right")
