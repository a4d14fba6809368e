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
        self._transfers = int(riders.is_transfer.sum())
        riding = (np.diff(riders.routes.first) > 0) | ~riders.routes.found
        self._due = int((riding & riders.measured).sum()), int(riding.sum())
        self._memory = threading.local()

    def totals(self, timetable: Timetable) -> Totals:
        return self._run(timetable, _NO_TRACE)

    def trace(self, timetable: Timetable) -> tuple[Trace, Totals]:
        trace = np.full((4, len(self._queues.keys)), -1, np.int32)
        trace[3] = 0
        totals = self._run(timetable, trace)
        return Trace(*trace), totals

    def _run(self, timetable: Timetable, trace: Ints) -> Totals:
        queues = self._queues
        if not hasattr(self._memory, "arrays"):
            self._memory.arrays = (
                queues.keys.copy(),
                np.empty(len(queues.keys) + 1, np.int64),
                np.empty(2 * self._transfers, np.int64),
            )
        keys, scratch, nodes = self._memory.arrays
        sums, peak, delivered, all_delivered = kernel.run(
            queues,
            timetable.patterns.first[timetable.pattern],
            timetable.capacity,
            timetable.first,
            timetable.arrival,
            timetable.departure,
            keys,
            scratch,
            nodes,
            trace,
        )
        stations = len(timetable.network.stations)
        wait = np.bincount(
            2 * queues.station + queues.is_transfer, sums[:, kernel.WAIT], 2 * stations
        )
        wait = wait.astype(np.int64)
        everyone = sums.sum(axis=0).tolist()
        return Totals(
            entry_wait=wait[::2],
            transfer_wait=wait[1::2],
            stranded=np.bincount(queues.station, sums[:, kernel.STRANDED], stations).astype(
                np.int64
            ),
            undelivered=self._due[0] - delivered,
            all_wait=everyone[kernel.ALL_WAIT],
            all_stranded=everyone[kernel.ALL_STRANDED],
            all_undelivered=self._due[1] - all_delivered,
            peak_crowd=peak,
        )
