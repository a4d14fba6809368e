"""The one place where every model's plans are simulated."""

import threading
from typing import Any

import numpy as np

from sim.engines.compiled.focus import Focus, Leeway
from sim.engines.trace import Totals
from sim.railway.timetable import Rearrangements, Timetable
from sim.results.result import Result
from sim.scenario.loading import Scenario
from sim.scenario.riders import Riders, draw_passengers, draw_riders, make_router, route_passengers
from sim.simulator import Simulator, choose_engine, choose_seed


class EnginesDisagreeError(RuntimeError):
    """The compiled engine and SimPy differ, which is a fault in Railweave."""


class Oracle:
    """Runs timetables for one draw of the scenario's passengers.

    With `replan`, they choose their routes on each timetable anew: for plans that change stops.
    """

    def __init__(
        self, scenario: Scenario, engine: str | None = None, seed: int | None = None
    ) -> None:
        self.scenario = scenario
        self.engine = choose_engine(scenario, engine)
        self.seed = choose_seed(scenario, seed)
        self._router = make_router(scenario)
        self._simulator: Simulator | None = None
        self._focus: dict[int, Focus] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        # A cluster's worker draws the same passengers from the seed, which is cheaper to send.
        return Oracle, (self.scenario, self.engine, self.seed)

    def riders(self, draw: int = 0, jitter: int = 0, replan: Timetable | None = None) -> Riders:
        """Routed passengers. Draw 0 is the search's; a list's times move by up to `jitter` s."""
        scenario = self.scenario
        if replan is None:
            return draw_riders(scenario, self.seed, draw, jitter, self._router)
        passengers = draw_passengers(scenario, self._router, self.seed, draw, jitter)
        return route_passengers(
            scenario, make_router(scenario, replan), passengers, self.seed, draw
        )

    def run(self, timetable: Timetable, *, replan: bool = False) -> Result:
        """Fastest when timetables share stop patterns and only `totals` is read."""
        if replan:
            simulator = Simulator(self.scenario, self.riders(replan=timetable), self.engine)
        else:
            simulator = self._on_known_routes()
        return simulator.run(timetable, totals_first=True)

    def totals(self, plans: Rearrangements, leeway: Leeway) -> Totals:
        """Runs rearrangements of today's timetable in one call of the compiled engine.

        Each figure has a row for each plan. Pass the same `leeway` object every time.
        """
        simulator = self._on_known_routes()
        with self._lock:
            if id(leeway) not in self._focus:  # a focus keeps its leeway, and so its id
                self._focus[id(leeway)] = simulator.focus(self.scenario.timetable, leeway)
        return self._focus[id(leeway)].totals(plans)

    def _on_known_routes(self) -> Simulator:
        with self._lock:
            if self._simulator is None:
                self._simulator = Simulator(self.scenario, self.riders(), self.engine)
            return self._simulator

    def confirm(self, timetable: Timetable, *, replan: bool = False) -> Result:
        """The result on SimPy, checked ride by ride against the engine that searched."""
        searched = self.run(timetable, replan=replan)
        if searched.engine == "simpy":
            return searched
        record = Simulator(self.scenario, searched.riders, "simpy").run(timetable)
        names = (*record.trace._fields, *record.totals._fields)
        pairs = zip(
            (*record.trace, *record.totals), (*searched.trace, *searched.totals), strict=True
        )
        for name, (expected, got) in zip(names, pairs, strict=True):
            if not np.array_equal(np.asarray(expected), np.asarray(got)):
                raise EnginesDisagreeError(
                    f'The two engines differ in "{name}" on {self.scenario.name}. Run with '
                    "--engine simpy, and report this with the scenario."
                )
        return record
