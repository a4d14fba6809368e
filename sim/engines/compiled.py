"""The compiled engine: the reference's twin for fixed timetables, fast enough for a search."""

import threading

import numpy as np

from sim.engines import kernel
from sim.engines.boarding import Boarding
from sim.engines.queues import lay_out
from sim.engines.trace import Totals, Trace
from sim.patterns import Patterns
from sim.riders import Riders
from sim.timetable import Ints, Timetable

_NO_TRACE = np.empty((4, 0), np.int32)


class CompiledEngine:
    """Runs any timetable with the given patterns. Threads may share one."""

    def __init__(self, riders: Riders, patterns: Patterns, boarding: Boarding) -> None:
        self._queues = lay_out(riders, patterns, boarding)
        self._rides = len(riders.routes.leg)
        riding = (np.diff(riders.routes.first) > 0) | ~riders.routes.found
        self._due = int((riding & riders.measured).sum()), int(riding.sum())
        self._own = threading.local()

    def totals(self, timetable: Timetable) -> Totals:
        return self._run(timetable, _NO_TRACE)

    def trace(self, timetable: Timetable) -> tuple[Trace, Totals]:
        trace = np.empty((4, self._rides), np.int32)
        totals = self._run(timetable, trace)
        return Trace(*trace), totals

    def _run(self, timetable: Timetable, trace: Ints) -> Totals:
        own = self._own
        if not hasattr(own, "memory"):
            changes = self._rides - self._queues.travellers
            sizes = (changes, self._rides + 1, changes + 2 * kernel.PAGE)
            own.memory = kernel.Memory(*(np.empty(size, np.int64) for size in sizes))
        while True:
            sums = np.zeros((3, len(timetable.network.stations)), np.int64)
            trace[:], trace[kernel.MISSED] = -1, 0
            complete, peak, delivered, all_delivered, all_wait, all_stranded = kernel.run_timetable(
                self._queues,
                own.memory,
                timetable.patterns.first[timetable.pattern],
                timetable.capacity,
                timetable.first,
                timetable.arrival,
                timetable.departure,
                sums,
                trace,
            )
            if complete:
                break
            # Thinly spread changers leave pages part empty.
            own.memory = own.memory._replace(pages=np.empty(4 * len(own.memory.pages), np.int64))
        return Totals(
            entry_wait=sums[0],
            transfer_wait=sums[1],
            stranded=sums[2],
            undelivered=self._due[0] - delivered,
            all_wait=all_wait,
            all_stranded=all_stranded,
            all_undelivered=self._due[1] - all_delivered,
            peak_crowd=peak,
        )
