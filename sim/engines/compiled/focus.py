"""Runs plans that move only some trips, for only the passengers whom that can touch.

The others are settled: they never wait where a moved train may call, and their trains have room to
spare. Their figures are then the same under every plan, and they count as load. If a plan does fill
a train where they board, it is run again for everyone, so the totals are always exact.
"""

from typing import Any, NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.engines.compiled.engine import CompiledEngine
from sim.engines.compiled.memory import SETTLED, Settled
from sim.engines.crowds import departure_crowds
from sim.engines.trace import Totals, Trace
from sim.railway.timetable import Rearrangements, Timetable
from sim.routing.boarding import Boarding
from sim.scenario.riders import Riders

# The share of its places that a train has filled at most where settled people board: before the
# moved trains, and after them, when it may inherit their queues.
ROOMY, ROOMY_AFTER = 0.8, 0.45
# If so large a share of plans must be run again, it is quicker to run everyone from the start.
MOST_UPSET, TRIAL_PLANS = 0.4, 20


class Leeway(NamedTuple):
    """Plans move, copy or drop only the `movable` trips, and mostly within these shifts."""

    movable: np.ndarray
    earliest: Ints
    latest: Ints
    crowds: bool  # whether peak crowds are wanted; if not, they are given as zero


class Focus:
    """Gives the totals of the engine `whole`, sooner for plans within the `leeway`."""

    def __init__(
        self,
        timetable: Timetable,
        riders: Riders,
        boarding: Boarding,
        whole: CompiledEngine,
        leeway: Leeway,
    ) -> None:
        self._timetable, self._whole, self._leeway = timetable, whole, leeway
        self._plans = self._upset = 0  # threads may miscount these, which changes no result
        trace, totals = whole.trace(timetable)
        touched = _touched(timetable, riders, boarding, trace, leeway)
        live = np.bincount(riders.ride_passenger[touched], minlength=len(riders.measured)) > 0
        rides, calls = ~live[riders.ride_passenger], len(timetable.arrival)
        on, off = (np.bincount(c[rides], minlength=calls) for c in (trace.board, trace.alight))
        platform = boarding.platform[riders.routes.leg[rides]]
        crowd, self._peak = departure_crowds(
            timetable, platform, trace.reach[rides], trace.board[rides]
        )
        settled = Settled(*np.array([on - off, crowd, (on > 0) * SETTLED], np.int32))
        own = riders.take(np.flatnonzero(live))
        self.legs = len(own.routes.leg)
        self._engine = CompiledEngine(own, timetable, boarding, settled, leeway.crowds)
        parts: Any = zip(totals[:-1], self._engine.totals(timetable), strict=False)
        self._settled = [everyone - theirs for everyone, theirs in parts]

    def totals(self, plans: Rearrangements) -> Totals:
        """Each figure has a row for each plan."""
        leeway, end = self._leeway, plans.ends[-1]
        if self._upset > MOST_UPSET * max(self._plans, TRIAL_PLANS):
            totals = self._whole.totals_of(self._timetable, plans)[0]
            return totals._replace(peak_crowd=totals.peak_crowd * leeway.crowds)
        live, upset = self._engine.totals_of(self._timetable, plans)
        figures = [own + rest for own, rest in zip(live, self._settled, strict=False)]
        figures.append(np.maximum(live.peak_crowd, self._peak))
        moved = np.flatnonzero(plans.shifts[:end] != 0)
        trips, shifts = plans.trips[moved], plans.shifts[moved]
        strays = moved[(shifts < leeway.earliest[trips]) | (shifts > leeway.latest[trips])]
        upset[np.searchsorted(plans.ends, strays, "right") - 1] = True
        self._plans, self._upset = self._plans + len(upset), self._upset + int(upset.sum())
        for plan in np.flatnonzero(upset):
            alone = plans._replace(ends=plans.ends[plan : plan + 2])
            exact: Any = self._whole.totals_of(self._timetable, alone)[0]
            for rows, (row,) in zip(figures, exact, strict=True):
                rows[plan] = row
        figures[-1] *= leeway.crowds
        return Totals(*figures)


def _touched(
    timetable: Timetable, riders: Riders, boarding: Boarding, trace: Trace, leeway: Leeway
) -> np.ndarray:
    """By ride: whether a plan may well change it."""
    patterns, trip = timetable.patterns, timetable.call_trip
    calls = np.flatnonzero(leeway.movable[trip] & (np.diff(trip, append=-1) == 0))
    platform, leg = patterns.platform[timetable.call_position[calls]], riders.routes.leg

    def bound(extreme: np.ufunc, shifts: Ints, none: int) -> Ints:
        """By ride: the first or last that a moved train leaves a platform of its leg."""
        by_platform = np.full(len(patterns.platforms) + 1, none)
        extreme.at(by_platform, platform, timetable.departure[calls] + shifts[trip[calls]])
        by_leg = by_platform[boarding.platform]
        extreme.at(by_leg, boarding.leg, by_platform[patterns.platform[boarding.position]])
        return by_leg[leg]

    first = bound(np.minimum, np.minimum(leeway.earliest, 0), 1 << 30)
    last = bound(np.maximum, np.maximum(leeway.latest, 0), -1)
    rode = trace.board >= 0
    on, off = (np.bincount(c[rode], minlength=len(trip)) for c in (trace.board, trace.alight))
    filled = np.cumsum(on - off) / timetable.capacity[trip]
    met = (timetable.departure[trace.board] >= first) & (trace.reach < last)
    filled[trace.board[met]] = 1  # a longer gap before this train could fill it
    crowded = filled[trace.board] > np.where(trace.reach < last, ROOMY, ROOMY_AFTER)
    return ~rode | crowded | (trace.missed > 0)
