"""Moves every train of the day, for the least journey time under real running."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from deap import tools

from optim.models.retime.days import Days, weights_of
from optim.models.retime.evolution import coevolve
from optim.models.retime.genome import Genome
from optim.models.retime.limits import lay_out
from optim.models.retime.settings import RetimeSettings
from optim.models.retime.workbench import Climb, Workbench
from optim.search.loop import Found, Search
from optim.search.oracle import Oracle
from optim.search.pareto import Scores
from optim.search.problem import Problem, Score
from optim.search.strategy import Genes
from sim.common.clock import HOUR
from sim.railway.rules import Rules
from sim.railway.timetable import Timetable
from sim.results.measures import train_loads
from sim.results.result import Result

SCORING_DAYS = 8
BEST_MOVES = (10, 25, 50)
GENE_EVALUATIONS, MOST_EVALUATIONS = 1000, 4_000_000  # the default budget


class RetimeModel(Problem):
    """The objective is passenger-hours, of everyone who rides, with the settings' weights."""

    Settings = RetimeSettings
    settings: RetimeSettings
    objectives = ("passenger_hours",)
    holds_out_days = True
    judged_on_hours = True
    remember = False

    def __init__(self, oracle: Oracle, settings: RetimeSettings) -> None:
        super().__init__(oracle, settings)
        self.genome = genome = Genome(self.scenario, settings)
        self.lower, self.upper = (genome.genes[end].astype(np.int64) for end in ("lower", "upper"))
        self.today = np.zeros(len(self.lower), np.int64)
        self.evaluations = min(GENE_EVALUATIONS * len(self.lower), MOST_EVALUATIONS)
        limits = lay_out(genome, self.rules, settings)
        self.bench = Workbench(genome, limits, Days(oracle, settings))
        self.logbook = tools.Logbook()
        self.parts: dict[str, Genes] = {}  # the reported plan's best moves alone
        self._lost_today = self._mean_costs(self.today[None])[0, 1]
        # Compiles here, if need be, and not in the search's time.
        self.bench.climb(
            self.bench.towards(self.today, self.today), np.arange(1), Climb(0, 2, 1, 1, 0)
        )

    @cached_property
    def rules(self) -> Rules:
        return self.scenario.rules()

    def cautions(self) -> list[str]:
        if not self.scenario.settings.reaction.upsets_timetable:
            return []
        return [
            "The search takes trains to keep their dwell times. Only the evidence lets them react "
            "to their load."
        ]

    def timetable(self, genes: Genes) -> Timetable:
        return self.genome.timetable(genes)

    def repair(self, genes: Genes) -> Genes:
        return self.bench.towards(np.zeros_like(self.lower), np.clip(genes, self.lower, self.upper))

    def evaluate(self, candidates: Genes) -> Scores:
        """On the same sampled days every time. The violation is people lost beyond today's."""
        cost, lost = self._mean_costs(candidates).T
        return np.column_stack([cost / HOUR, np.maximum(lost - self._lost_today, 0)])

    def _mean_costs(self, plans: Genes) -> Scores:
        return np.mean([self.bench.costs(plans, day) for day in range(SCORING_DAYS)], axis=0)

    def score(self, result: Result) -> Score:
        timetable, journeys, totals = result.timetable, result.journeys, result.totals
        comfort = (self.settings.crowded_above * timetable.capacity).astype(int)
        beyond = np.maximum(train_loads(result) - comfort[timetable.call_trip], 0)
        sums = (
            (journeys.exit - result.riders.passengers.time)[journeys.exit >= 0].sum(),
            totals.all_wait,
            totals.all_stranded,
            beyond @ (np.roll(timetable.arrival, -1) - timetable.departure),
            totals.all_undelivered,
        )
        weights = weights_of(self.settings, self.scenario.settings.undelivered.seconds)
        return Score((float(weights @ sums) / HOUR,))

    def solve(self, search: Search) -> Found:
        budget = self.settings.evaluations or self.evaluations
        self.logbook.clear()
        strategy = partial(coevolve, budget=budget, windows=self.settings.windows)
        found = search.run(self, strategy, budget)
        return found

    def partial_plans(self, genes: Genes) -> dict[str, Timetable]:
        best = self.bench.best_moves(genes, BEST_MOVES)
        self.bench.days.close()  # the evidence needs the memory
        self.parts = {f"best-{count}": own for count, own in best.items()}
        return {name: self.timetable(own) for name, own in self.parts.items()}

    def describe(self, genes: Genes) -> dict[str, Any]:
        shifts, holds = np.abs(genes[: self.genome.trains]), genes[self.genome.trains :]
        return {
            "trains": self.genome.trains,
            "moved": int(np.count_nonzero(shifts)),
            "mean_shift_s": round(float(shifts.sum() / max(np.count_nonzero(shifts), 1)), 1),
            "largest_shift_s": int(shifts.max()),
            "holds": int(np.count_nonzero(holds)),
        }
