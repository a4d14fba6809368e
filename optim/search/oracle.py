"""The one place where every model's plans are simulated."""

import datetime
import threading
from functools import cached_property
from typing import Any

import numpy as np

from sim.engines.compiled.focus import Focus, Leeway
from sim.engines.compiled.through_focus import ThroughFocus
from sim.engines.trace import Totals
from sim.railway.timetable import Rearrangements, Timetable
from sim.results.result import Result
from sim.scenario.loading import Scenario
from sim.scenario.riders import (
    Riders,
    draw_passengers,
    draw_riders,
    make_router,
    real_day,
    route_passengers,
)
from sim.simulator import Simulator, choose_engine, choose_seed

EVIDENCE_DRAWS = 1_000_000  # draws of delays from this number up are never shown to a search
SEARCH_DRAWS = 500_000  # of passengers; lower ones are those of `simulate` and of the gain
JITTER = 300  # seconds
LARGE = 300_000  # passengers, from which a run on SimPy takes seconds


class EnginesDisagreeError(RuntimeError):
    """The compiled engine and SimPy differ, which is a fault in Railweave."""


class Oracle:
    """Runs timetables for one draw of the scenario's passengers.

    With `replan`, they choose their routes on each timetable anew: for plans that change stops.
    Where [running] is written, `run` and `confirm` use draw 0 of delays, as `simulate` does.
    """

    def __init__(
        self, scenario: Scenario, engine: str | None = None, seed: int | None = None
    ) -> None:
        self.scenario = scenario
        self.engine = choose_engine(scenario, engine)
        self.seed = choose_seed(scenario, seed)
        self.held_out: tuple[datetime.date, ...] = ()  # days that `search_riders` never uses
        self._router = make_router(scenario)
        self._simulator: Simulator | None = None
        self._focus: dict[int, Focus | ThroughFocus] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        # A cluster's worker draws the same passengers from the seed, which is cheaper to send.
        return Oracle, (self.scenario, self.engine, self.seed), {"held_out": self.held_out}

    @cached_property
    def passengers(self) -> int:
        """About how many ride in one draw, without making one."""
        scenario = self.scenario
        return round(scenario.demand.between(*scenario.horizon))

    @property
    def large(self) -> bool:
        """Whether time and memory are worth saving at the cost of a second check."""
        return self.passengers >= LARGE

    def hold_out_days(self) -> None:
        """Keeps the middle one of every three days for the evidence, if there are several."""
        self.held_out = self.scenario.demand.days[1::3]

    @property
    def search_days(self) -> tuple[datetime.date, ...]:
        """Those that `search_riders` goes through; none if the demand has one day."""
        return tuple(day for day in self.scenario.demand.days if day not in self.held_out)

    @property
    def fresh_days(self) -> tuple[datetime.date, ...]:
        """Those that `fresh_riders` goes through; none if the demand has one day."""
        return self.held_out or self.scenario.demand.days

    def search_riders(self, n: int, jitter: int = JITTER) -> Riders:
        """Draw `n` (from 0) for a search under real running: walks vary, and days take turns.

        It is drawn anew on each call. Pair it with delays numbered below `EVIDENCE_DRAWS`.
        """
        return self._draw(self._real_day(self.search_days, n), SEARCH_DRAWS + n, jitter, None)

    def fresh_riders(self, n: int, jitter: int = JITTER, replan: Timetable | None = None) -> Riders:
        """As `search_riders`, for the evidence alone: other draws, on any days held out."""
        return self._draw(self._real_day(self.fresh_days, n), EVIDENCE_DRAWS + n, jitter, replan)

    def _real_day(self, days: tuple[datetime.date, ...], n: int) -> Scenario:
        return real_day(self.scenario, days[n % len(days)] if days else None)

    def riders(self, draw: int = 0, jitter: int = 0, replan: Timetable | None = None) -> Riders:
        """Routed passengers. Draw 0 is the search's; a list's times move by up to `jitter` s."""
        return self._draw(self.scenario, draw, jitter, replan)

    def _draw(self, scenario: Scenario, draw: int, jitter: int, replan: Timetable | None) -> Riders:
        if replan is None:
            return draw_riders(scenario, self.seed, draw, jitter, self._router)
        passengers = draw_passengers(scenario, self._router, self.seed, draw, jitter)
        return route_passengers(
            scenario, make_router(scenario, replan), passengers, self.seed, draw
        )

    def run(self, timetable: Timetable, *, replan: bool = False, on_time: bool = False) -> Result:
        """Fastest when timetables share stop patterns and only `totals` is read.

        With `on_time`, trains keep these times even where [running] is written.
        """
        if replan:
            simulator = Simulator(self.scenario, self.riders(replan=timetable), self.engine)
        else:
            simulator = self._on_known_routes()
        if on_time:
            return simulator.run(timetable, totals_first=True)
        return simulator.run_day(timetable, 0, totals_first=True)

    def totals(self, plans: Rearrangements, leeway: Leeway) -> Totals:
        """Runs rearrangements of today's timetable in one call of the compiled engine.

        Trains are on time. Each figure has a row for each plan. Pass the same `leeway` each time.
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

    def forget(self) -> None:
        """Frees a large search's queues. They are laid out again if needed."""
        with self._lock:
            if self.large and self._simulator:
                self._simulator = Simulator(self.scenario, self._simulator.riders, self.engine)
                self._focus = {}

    def confirm(self, timetable: Timetable, *, replan: bool = False) -> Result:
        """The result on SimPy, checked ride by ride against the engine that searched."""
        searched = self.run(timetable, replan=replan)
        if searched.engine == "simpy":
            return searched
        riders, figures = searched.riders, (*searched.trace, *searched.totals)
        del searched  # or its queues would stay in memory beside SimPy's
        self.forget()
        record = Simulator(self.scenario, riders, "simpy").run_day(timetable, 0)
        names = (*record.trace._fields, *record.totals._fields)
        pairs = zip((*record.trace, *record.totals), figures, strict=True)
        for name, (expected, got) in zip(names, pairs, strict=True):
            if not np.array_equal(np.asarray(expected), np.asarray(got)):
                raise EnginesDisagreeError(
                    f'The two engines differ in "{name}" on {self.scenario.name}. Run with '
                    "--engine simpy, and report this with the scenario."
                )
        return record
