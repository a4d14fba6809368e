"""A `Focus` for plans of a timetable with through trains."""

from collections.abc import Callable

import numpy as np

from sim.common.arrays import Ints
from sim.engines.compiled.focus import Focus, Leeway
from sim.engines.trace import Totals
from sim.railway.through import Joined
from sim.railway.timetable import Rearrangements, Timetable


class ThroughFocus:
    """Plans that move whole trains rearrange the joined timetable. Others go to `run`, slowly."""

    def __init__(
        self,
        timetable: Timetable,
        joined: Joined,
        leeway: Leeway,
        focus: Callable[[Leeway], Focus],
        run: Callable[[Timetable], Totals],
    ) -> None:
        self._timetable, self._run, self._crowds = timetable, run, leeway.crowds
        self._handovers = timetable.call_trip[timetable.handovers]
        self._head = head = timetable.call_trip[joined.leaves[joined.timetable.first[:-1]]]
        self._focus = focus(
            Leeway(leeway.movable[head], leeway.earliest[head], leeway.latest[head], leeway.crowds)
        )
        self.legs = self._focus.legs

    def totals(self, plans: Rearrangements) -> Totals:
        """Each figure has a row for each plan."""
        trips, shifts = plans.trips[: plans.ends[-1]], plans.shifts[: plans.ends[-1]]
        low, high = (np.searchsorted(self._head, trips, side) for side in ("left", "right"))
        counts = high - low
        ends = np.r_[0, np.cumsum(counts)]
        trains = np.repeat(low - ends[:-1], counts) + np.arange(ends[-1])
        totals = self._focus.totals(
            Rearrangements(ends[plans.ends], trains, np.repeat(shifts, counts))
        )
        for plan in range(len(plans.ends) - 1):
            own = slice(*plans.ends[plan : plan + 2])
            if not self._moves_whole_trains(trips[own], shifts[own]):
                exact = self._run(self._timetable.rearranged(trips[own], shifts[own]))
                exact = exact._replace(peak_crowd=exact.peak_crowd * self._crowds)
                for rows, row in zip(totals, exact, strict=True):
                    rows[plan] = row  # type: ignore[index]
        return totals

    def _moves_whole_trains(self, trips: Ints, shifts: Ints) -> bool:
        """Whether the two trips of every handover have as many copies, with the same shifts."""
        copies = np.bincount(trips, minlength=len(self._timetable))
        one, other = self._handovers.T
        if (copies[one] != copies[other]).any():
            return False
        shifts, first = shifts[np.argsort(trips, kind="stable")], np.cumsum(copies) - copies
        for nth in range(copies[one].max()):
            has = copies[one] > nth
            if (shifts[first[one[has]] + nth] != shifts[first[other[has]] + nth]).any():
                return False
        return True
