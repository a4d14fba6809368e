"""The compiled engine: the reference's twin for fixed timetables, fast enough for a search."""

import threading

import numpy as np

from sim.common.arrays import Ints
from sim.engines.compiled.kernel import run_trains
from sim.engines.compiled.memory import RunFigures, RunTrips, Settled, memory_for
from sim.engines.compiled.queues import lay_out
from sim.engines.trace import Totals, Trace
from sim.railway.timetable import Rearrangements, Timetable
from sim.routing.boarding import Boarding
from sim.scenario.riders import Riders


class CompiledEngine:
    """Runs any timetable with the same patterns as the given one. Threads may share one."""

    def __init__(
        self,
        riders: Riders,
        timetable: Timetable,
        boarding: Boarding,
        settled: Settled | None = None,
        crowds: bool = True,
    ) -> None:
        self._queues, self._settled = lay_out(riders, timetable, boarding, crowds), settled
        unrouted = ~riders.routes.found
        self._unrouted = np.array([(unrouted & riders.measured).sum(), 0, 0, unrouted.sum()])
        self._rides = len(riders.routes.leg)
        self._own = threading.local()

    def trace(self, timetable: Timetable) -> tuple[Trace, Totals]:
        """What happens on each ride, and the totals of that."""
        figures = self._run(timetable, _as_it_is(timetable), self._rides)
        return Trace(*figures.trace), self._totals(figures).of(0)

    def totals(self, timetable: Timetable) -> Totals:
        """Waits in seconds and counts of people, without the cost of a trace."""
        return self.totals_of(timetable, _as_it_is(timetable))[0].of(0)

    def totals_of(self, timetable: Timetable, plans: Rearrangements) -> tuple[Totals, Ints]:
        """Each figure has a row for each plan; and whether each plan upsets settled people."""
        figures = self._run(timetable, plans, 0)
        return self._totals(figures), figures.upset

    def _totals(self, figures: RunFigures) -> Totals:
        counts = figures.counts + self._unrouted
        return Totals._make([*figures.sums.swapaxes(0, 1), *counts.T, figures.peak])

    def _run(self, timetable: Timetable, plans: Rearrangements, traced: int) -> RunFigures:
        runs, patterns = len(plans.ends) - 1, timetable.patterns
        times = (timetable.first, timetable.arrival, timetable.departure)
        columns = (*times, patterns.first[timetable.pattern], timetable.capacity, *plans)
        trains = RunTrips(*(np.ascontiguousarray(column, np.int32) for column in columns))
        settled = self._settled or Settled(*[np.zeros(len(timetable.arrival), np.int32)] * 3)
        memory = getattr(self._own, "memory", None) or memory_for(self._queues)
        while True:
            figures = RunFigures(
                np.zeros((runs, 3, len(timetable.network.stations)), np.int64),
                np.zeros((runs, 4), np.int64),
                np.zeros((runs, len(patterns.platforms)), np.int64),
                np.zeros(runs, np.uint8),
                np.empty((4, traced), np.int32),
            )
            if run_trains(self._queues, memory, trains, settled, figures):
                return figures
            needs = memory.state[["trips", "calls", "slots"]].item()
            sizes = np.maximum(needs, (len(memory.trains), len(memory.net), len(memory.slots)))
            memory = self._own.memory = memory_for(self._queues, *(sizes + sizes // 4))


def _as_it_is(timetable: Timetable) -> Rearrangements:
    trips = len(timetable)
    return Rearrangements(np.array([0, trips]), np.arange(trips), np.zeros(trips, np.int32))
