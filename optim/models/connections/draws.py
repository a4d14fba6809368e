"""The passengers and delays on which a search scores its plans, where one draw will not do.

Under real running, one draw would reward changes timed to the second. On a big network, running
everyone for each plan would leave time for very few.
"""

import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from optim.models.connections.drafts import Drafts
from optim.models.connections.tables import PlanTrips
from optim.search.oracle import Oracle
from optim.search.samples import sampling_step, shrunk, split
from sim.engines.compiled.focus import Leeway
from sim.engines.trace import Totals
from sim.railway.running import as_run
from sim.railway.timetable import Rearrangements, Timetable
from sim.results.result import Result
from sim.scenario.riders import Riders
from sim.simulator import Simulator

DRAWS = 4  # of passengers under real running, each on a pair of opposite days
MANY_RIDES = 1_000_000  # above which plans are screened on samples
SAMPLE_RIDES, SAMPLES = 200_000, 2  # the second only under real running


class _Day(NamedTuple):
    simulator: Simulator
    today: Timetable  # as it ran. An added train has the delays of the one that it copies


class Draws:
    """Threads may share them. A cluster's worker draws them again, from the seed."""

    def __init__(self, oracle: Oracle, leeway: Leeway, *, may_sample: bool) -> None:
        self.oracle, self.leeway = oracle, leeway
        self.running = oracle.scenario.settings.running is not None
        riders = self._riders(0)
        big = may_sample and len(riders.routes.leg) > MANY_RIDES
        self.step = sampling_step(riders, oracle.scenario.timetable, SAMPLE_RIDES) if big else 1
        self._lock = threading.Lock()
        self._days = list(self._draw(riders)) if self.needed else []
        self._focuses: list[Any] = []

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None, "_days": [], "_focuses": []}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state | {"_lock": threading.Lock()}

    @property
    def needed(self) -> bool:
        """If not, the oracle's own passengers on trains that keep time are all that it takes."""
        return self.running or self.step > 1

    def totals(self, plans: Rearrangements) -> Totals:
        """On the compiled engine. Each figure has a row for each plan."""
        if not self.needed:
            return self.oracle.totals(plans, self.leeway)
        days = self._drawn()
        with self._lock:
            self._focuses = self._focuses or [s.focus(today, self.leeway) for s, today in days]
        return self.mean([focus.totals(plans) for focus in self._focuses])

    def results(self, drafts: Drafts, plans: PlanTrips, row: int) -> list[Result]:
        """One plan on each draw, on either engine."""
        if not self.needed:
            return [self.oracle.run(drafts.of(plans, row))]
        return [
            simulator.run(drafts.of(plans, row, today), totals_first=True)
            for simulator, today in self._drawn()
        ]

    def mean(self, totals: list[Totals]) -> Totals:
        """Over the draws, and scaled up from a sample to everyone."""
        return Totals._make(figure * self.step for figure in mean_totals(totals))

    def forget(self) -> None:
        """Frees the passengers and their queues. They are drawn again if needed."""
        with self._lock:
            self._days, self._focuses = [], []

    def _drawn(self) -> list[_Day]:
        with self._lock:
            self._days = self._days or list(self._draw(self._riders(0)))
            return self._days

    def _riders(self, n: int) -> Riders:
        if self.running:
            return self.oracle.search_riders(n)
        return self.oracle.run(self.oracle.scenario.timetable).riders

    def _draw(self, first: Riders) -> Iterator[_Day]:
        oracle, scenario, step = self.oracle, self.oracle.scenario, self.step
        if step > 1:
            groups = [
                first.take(rows) for rows in split(first, step)[: SAMPLES if self.running else 1]
            ]
        else:
            groups = [first, *map(self._riders, range(1, DRAWS))]
        for n, riders in enumerate(groups):
            simulator = Simulator(scenario, riders, oracle.engine)
            today = shrunk(scenario.timetable, step, np.random.default_rng([oracle.seed, n]))
            for day in opposite_days(oracle, today, n) if self.running else [today]:
                yield _Day(simulator, day)


def opposite_days(oracle: Oracle, timetable: Timetable, draw: int) -> list[Timetable]:
    """Each train is as early on one as it is late on the other, so luck largely cancels."""
    return [as_run(timetable, oracle.scenario.running, oracle.seed, draw, s) for s in (1, -1)]


def mean_totals(totals: list[Totals]) -> Totals:
    return Totals._make(np.mean(figures, axis=0) for figures in zip(*totals, strict=True))
