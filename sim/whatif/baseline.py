"""A scenario as it stands, kept ready for any number of questions."""

import threading
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

from sim.results.result import Result
from sim.routing.router import Router
from sim.scenario.loading import Scenario
from sim.scenario.riders import draw_riders, make_router
from sim.scenario.settings import TrainRules
from sim.simulator import Simulator, choose_engine, choose_seed

MOST_KEPT = 3_000_000  # passengers, over the replications whose results are kept


class Baseline:
    """Replication 0 is the run that `simulate` makes. Threads may share a baseline."""

    def __init__(
        self, scenario: Scenario, *, engine: str | None = None, seed: int | None = None
    ) -> None:
        choose_engine(scenario, engine)
        self.scenario, self.engine, self.seed = scenario, engine, choose_seed(scenario, seed)
        self._runs: dict[int, Result] = {}
        self._locks: dict[int, threading.Lock] = defaultdict(threading.Lock)

    def __getstate__(self) -> dict[str, Any]:
        """A cluster's worker is sent the scenario, and makes the runs that it needs."""
        return {"scenario": self.scenario, "engine": self.engine, "seed": self.seed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Baseline.__init__(self, **state)

    @cached_property
    def known_router(self) -> Router:
        """On the timetable that passengers know."""
        return make_router(self.scenario)

    @cached_property
    def router(self) -> Router:
        """The one by which passengers choose."""
        scenario = self.scenario
        replan = scenario.settings.routing.replan
        return make_router(scenario, scenario.timetable) if replan else self.known_router

    @property
    def result(self) -> Result:
        """The run that `simulate` makes."""
        return self.replication(0)

    def replication(self, draw: int) -> Result:
        """The unchanged run for one draw of passengers, kept while there is room."""
        with self._locks[draw]:
            if (result := self._runs.get(draw)) is None:
                scenario = self.scenario
                riders = draw_riders(scenario, self.seed, draw, router=self.known_router)
                result = Simulator(scenario, riders, self.engine).run_day(scenario.timetable, draw)
                room = max(MOST_KEPT // max(len(riders.measured), 1), 1)
                for old in [kept for kept in list(self._runs) if kept][:-room]:
                    self._runs.pop(old, None)
                self._runs[draw] = result
            return result

    def under(self, rules: TrainRules | None) -> "Baseline":
        """With a changes file's [reaction] laid over the scenario's."""
        if rules is None:
            return self
        settings = self.scenario.settings
        reaction = settings.reaction.model_copy(update=rules.model_dump(exclude_unset=True))
        scenario = replace(
            self.scenario, settings=settings.model_copy(update={"reaction": reaction})
        )
        other = Baseline(scenario, engine=self.engine, seed=self.seed)
        if not (reaction.upsets_timetable or settings.reaction.upsets_timetable):
            other._runs, other._locks = self._runs, self._locks  # trains on time use no rule
            other.known_router = self.known_router
        return other
