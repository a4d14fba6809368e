"""The connections model as a Problem."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce
from itertools import accumulate, count
from operator import add
from typing import Any

import numpy as np

from optim.connections import findings
from optim.connections.corridor import Corridor, corridors, joined
from optim.connections.drafts import Drafts, without_broken_blocks
from optim.connections.genome import Genome, Values
from optim.connections.objective import Objective, network_figures
from optim.connections.settings import ConnectionSettings
from optim.oracle import Oracle
from optim.outcome import Outcome
from optim.pareto import Scores
from optim.problem import Genes, Problem, Score, Strategy
from optim.search import Found, Search
from optim.strategies import binary_ga, memetic, random_search
from sim.errors import InputError, suggest
from sim.measures import platform_limits
from sim.result import Result
from sim.timetable import Timetable

TRIES = 3


class Connections(Problem):
    Settings = ConnectionSettings
    settings: ConnectionSettings
    evaluations = 3000

    def __init__(self, oracle: Oracle, settings: ConnectionSettings) -> None:
        super().__init__(oracle, settings)
        scenario, timetable = self.scenario, self.scenario.timetable
        self.objective = Objective(scenario, settings)
        running = timetable.running(*scenario.period) & self._chosen_trips()
        self.genomes = [
            Genome(Corridor(scenario, settings, lines, running), settings)
            for lines in corridors(timetable)
        ]
        self.cuts = [0, *accumulate(len(genome.lower) for genome in self.genomes)]
        self.lower = np.array([v for genome in self.genomes for v in genome.lower], np.int64)
        self.upper = np.array([v for genome in self.genomes for v in genome.upper], np.int64)
        self.today = np.zeros(len(self.lower), np.int64)
        self.linked = self._linked_shifts()
        self.drafts = Drafts(timetable)

        parts = self.split(self.today)
        self.units_today, self.places_today = self._units(parts), self.places_an_hour(parts)
        today = oracle.run(timetable)
        self.network_today = network_figures(today, settings.mode)
        self.lost_today = today.totals.all_undelivered
        self.crowd_limit = np.maximum(platform_limits(timetable), today.totals.peak_crowd)

    def _chosen_trips(self) -> np.ndarray:
        timetable, chosen = self.scenario.timetable, self.settings.lines
        lines = [service.line for service in timetable.patterns.services]
        for line in set(chosen or ()) - set(lines):
            hint = suggest(line, lines)
            raise InputError(f'{self.scenario.path}: optimise.lines: no line "{line}".{hint}')
        return np.array([chosen is None or line in chosen for line in lines])[timetable.service]

    def _linked_shifts(self) -> list[list[int]]:
        """Moving a line, a corridor or the network as one keeps the connections within it."""
        groups: dict[object, list[int]] = {}
        for genome, cut in zip(self.genomes, self.cuts, strict=False):
            for retiming, slots in zip(genome.corridor.retimings, genome.slots, strict=True):
                if slots.shift >= 0:
                    for group in (retiming.service.line, genome, None):
                        groups.setdefault(group, []).append(cut + slots.shift)
        return [list(genes) for genes in sorted({tuple(g) for g in groups.values() if len(g) > 1})]

    def split(self, genes: Genes) -> list[Values]:
        """By corridor."""
        values = genes.tolist()
        return [tuple(values[a:b]) for a, b in zip(self.cuts, self.cuts[1:], strict=False)]

    def _paired(self, parts: list[Values]) -> Iterator[tuple[Genome, Values]]:
        return zip(self.genomes, parts, strict=True)

    def _units(self, parts: list[Values]) -> np.ndarray:
        return reduce(add, (g.units(part) for g, part in self._paired(parts)))

    def places_an_hour(self, parts: list[Values]) -> float:
        return sum(g.places_an_hour(part) for g, part in self._paired(parts))

    def _extra_trains(self, parts: list[Values]) -> float:
        if self.settings.fleet == "any":
            return 0
        more = self._units(parts) - self.units_today
        return float(
            np.maximum(more.sum(axis=1) if self.settings.fleet == "total" else more, 0).sum()
        )

    def _off_band(self, parts: list[Values]) -> float:
        """Eq. 26."""
        share = self.places_an_hour(parts) / self.places_today if self.places_today else 1
        low, high = self.settings.capacity_band
        return max(low - share, share - high, 0)

    def repair(self, genes: Genes) -> Genes:
        parts = [g.clip(part) for g, part in self._paired(self.split(genes))]
        for tries in count():
            parts = [g.repair(part) for g, part in self._paired(parts)]
            if not (self._off_band(parts) or self._extra_trains(parts)):
                break
            if tries < TRIES:
                parts = self._within_means(parts)
            else:  # today's timetable is always within them
                parts = [tuple(int(value / 2) for value in part) for part in parts]
        return np.array([value for part in parts for value in part], np.int64)

    def _within_means(self, parts: list[Values]) -> list[Values]:
        """Steps towards the capacity band and today's fleet, without the costly timing rules."""
        for _ in range(TRIES * len(parts)):
            if self._off_band(parts):
                parts = [g.meet_seams(g.eased(part)) for g, part in self._paired(parts)]
            elif self._extra_trains(parts):
                more = [
                    (g.units(p) - g.units(g.today)).clip(0).sum() for g, p in self._paired(parts)
                ]
                i = more.index(max(more))
                parts[i] = self.genomes[i].meet_seams(self.genomes[i].thinned(parts[i]))
            else:
                break
        return parts

    def _draft(self, parts: list[Values]) -> Timetable:
        layouts = [layout for g, part in self._paired(parts) for layout in g.layouts(part)]
        return self.drafts.of(joined(layouts))

    def timetable(self, genes: Genes) -> Timetable:
        plan = self._draft(self.split(genes))
        return replace(plan, block=without_broken_blocks(plan, self.scenario.timetable))

    def evaluate(self, candidates: Genes) -> Scores:
        scores = np.empty((len(candidates), 2))
        for row, genes in enumerate(candidates):
            parts = self.split(genes)
            (objective,), violation = self.score(self.oracle.run(self._draft(parts)))
            violation += sum(g.breach(part).total > 0 for g, part in self._paired(parts))
            scores[row] = objective, violation + self._off_band(parts) + self._extra_trains(parts)
        return scores

    def score(self, result: Result) -> Score:
        totals = result.totals
        violation = float(np.maximum(totals.peak_crowd / self.crowd_limit - 1, 0).sum())  # Eq. 22
        violation += max(totals.all_undelivered - self.lost_today, 0)
        if self.settings.protect_network:
            for name, figure in network_figures(result, self.settings.mode).items():
                violation += max(figure - self.network_today[name], 0) / max(
                    self.network_today[name], 1
                )
        return Score((self.objective(result),), violation)

    def strategy(self, budget: int) -> Strategy:
        settings = self.settings
        if settings.algorithm == "paper" and settings.mode == "peak":
            return partial(binary_ga, generations=settings.generations)
        if settings.algorithm == "paper":
            return partial(binary_ga, stall=settings.stall)
        return random_search if settings.algorithm == "random" else partial(memetic, budget=budget)

    def solve(self, search: Search) -> Found:
        if not len(self.lower):  # the rules pin every train; the notes say which
            return search.run(self, random_search, 1)
        own_end = self.settings.algorithm == "paper"
        budget = self.settings.evaluations or (100_000 if own_end else self.evaluations)
        return search.run(self, self.strategy(budget), budget)

    def alternatives(self) -> dict[str, Problem]:
        if not self.settings.paper_band or self.settings.mode != "peak":
            return {}
        papers = {
            "fleet": "any",
            "protect_network": False,
            "capacity_band": (0.8, 1.2),
            "paper_band": False,
        }
        return {"paper-band": Connections(self.oracle, self.settings.model_copy(update=papers))}

    def describe(self, genes: Genes) -> dict[str, Any]:
        return {"mode": self.settings.mode, "lines": findings.changes(self, genes)}

    def figures(self, genes: Genes | None, result: Result) -> dict[str, Any]:
        parts = self.split(np.zeros_like(self.lower) if genes is None else genes)
        return super().figures(genes, result) | {
            "places_an_hour": round(self.places_an_hour(parts)),
            "fleet_day": int(result.fleet.units_day.sum()),
        }

    def side_effects(self, result: Result) -> dict[str, float]:
        return {
            f"{name}_{what}": figure
            for mode, what in (("off-peak", "wait"), ("peak", "stranding"))
            for name, figure in network_figures(result, mode).items()
        }

    def explain(self, outcome: Outcome) -> None:
        findings.explain(self, outcome)
