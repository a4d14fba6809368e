"""The optimiser's hook. Every model, ours or a user's, is a Problem.

Docs: docs/how-to/own-model.md.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from optim.search.loop import Found, Search
from optim.search.oracle import Oracle
from optim.search.pareto import Scores, knee
from optim.search.settings import SearchSettings
from optim.search.strategies import memetic, nsga2
from optim.search.strategy import Genes
from sim.railway.rules import Rules
from sim.railway.timetable import Timetable
from sim.results.result import Result


class NoPlan(Exception):
    """A model cannot plan this railway within its rules. The message says why, and the cure."""


class Score(NamedTuple):
    """Objectives are minimised. Any plan with less violation is better; 0 keeps every rule."""

    objectives: tuple[float, ...]
    violation: float = 0.0


class Problem(ABC):
    """Turns genes into a timetable, and a simulated result into a score."""

    Settings: ClassVar[type[SearchSettings]] = SearchSettings

    objectives: tuple[str, ...] = ("objective",)
    judged_on: int = 0  # the objective whose gain is measured on fresh passengers
    evaluations: int = 2000  # the default budget
    replan: bool = False  # whether plans change where trains stop, so that routes change too
    remember: bool = True  # whether repeated genes are looked up and not counted again
    grain: int = 1  # the fewest candidates worth handing to a worker
    holds_out_days: bool = False  # whether it searches on `oracle.search_riders` alone
    judged_on_hours: bool = False  # whether its gain is the evidence's: passenger-hours in all

    lower: Genes  # inclusive bounds of each gene
    upper: Genes
    linked: Sequence[Sequence[int]] = ()  # sets of genes that are worth moving by the same step
    blocks: Sequence[Sequence[int]] = ()  # sets of genes that are best inherited together
    moves: Sequence[Callable[[list[int]], None]] = ()  # the model's own ways to vary a plan
    today: Genes | None = None  # the genes of the baseline, if it has any

    def __init__(self, oracle: Oracle, settings: Any) -> None:
        self.oracle, self.scenario, self.settings = oracle, oracle.scenario, settings
        if self.holds_out_days:
            oracle.hold_out_days()

    @abstractmethod
    def timetable(self, genes: Genes) -> Timetable:
        """The whole network's trains under the plan. Must be thread-safe."""

    @abstractmethod
    def score(self, result: Result) -> Score:
        """A value for each of `objectives`, and the violation. Must be thread-safe."""

    @cached_property
    def rules(self) -> Rules:
        """The operating rules. A model whose own keys or aims replace a default overrides this."""
        return self.scenario.rules(limit_fleet=False)

    def cautions(self) -> list[str]:
        """What a planner should hear before the search, such as service that plans leave out."""
        return []

    def baseline(self) -> Timetable:
        """What a plan is compared with."""
        return self.scenario.timetable

    def repair(self, genes: Genes) -> Genes:
        """The nearest genes that keep the rules which need no simulation."""
        return np.clip(genes, self.lower, self.upper)

    def repair_all(self, candidates: Genes) -> Genes:
        mended = [self.repair(genes) for genes in candidates]
        return np.array(mended, np.int64).reshape(candidates.shape)

    def evaluate(self, candidates: Genes) -> Scores:
        """One row for each candidate: its objectives, then its violation. Must be thread-safe.

        Where the scenario writes [rules], each new breach adds 1 to the violation. A model that
        searches on closed formulas overrides this.
        """
        rows, bound = [], "rules" in self.scenario.settings.model_fields_set
        for plan in map(self.timetable, candidates):
            score = self.score(self.oracle.run(plan, replan=self.replan))
            added = sum(breach.new for breach in self.rules.breaches(plan)) if bound else 0
            rows.append((*score.objectives, score.violation + added))
        return np.array(rows, float)

    def solve(self, search: Search) -> Found:
        """Runs the search, or several. By default a memetic search, or NSGA-II for a trade-off."""
        budget = self.settings.evaluations or self.evaluations
        if len(self.objectives) > 1:
            return search.run(self, nsga2, budget)
        return search.run(self, partial(memetic, budget=budget), budget)

    def choose(self, found: Found) -> int:
        """The row of `found` to recommend."""
        return knee(found.scores[:, :-1])

    def describe(self, genes: Genes) -> dict[str, Any]:
        """The plan as JSON, for `plan` in summary.json."""
        return {"genes": genes.tolist()}

    def figures(self, genes: Genes | None, result: Result) -> dict[str, Any]:
        """The named objectives, for summary.json. `genes` is None for the baseline."""
        return dict(zip(self.objectives, self.score(result).objectives, strict=True))

    def side_effects(self, result: Result) -> dict[str, float]:
        """Further figures, lower being better, whose saving is measured on the fresh draws."""
        return {}

    def partial_plans(self, genes: Genes) -> dict[str, Timetable]:
        """Parts of the plan, by name, whose hours saved the evidence measures beside its own."""
        return {}

    def front(self, found: Found) -> pd.DataFrame | None:
        """front.csv: one row for each row of `found`, in the same order."""
        if len(self.objectives) == 1:
            return None
        table = pd.DataFrame(found.scores[:, :-1], columns=list(self.objectives))
        return table.assign(genes=[" ".join(map(str, genes)) for genes in found.genes.tolist()])

    def alternatives(self) -> dict[str, "Problem"]:
        """The same study under other rules, by folder name, to search and report beside it."""
        return {}
