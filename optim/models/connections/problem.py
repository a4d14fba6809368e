"""The connections model as a Problem."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from optim.models.connections import tables
from optim.models.connections.cautions import cautions, towards
from optim.models.connections.drafts import without_broken_blocks
from optim.models.connections.genome import Genome
from optim.models.connections.limits import extra_units, fleets, movable_trips, operating_rules
from optim.models.connections.moves import line_blocks, linked_shifts, pivots
from optim.models.connections.objective import Objective, network_figures
from optim.models.connections.settings import ConnectionSettings
from optim.models.connections.vetting import Leader, Vetting
from optim.search.loop import Found, Search
from optim.search.oracle import Oracle
from optim.search.pareto import Scores
from optim.search.problem import Problem, Score
from optim.search.strategies import binary_ga, memetic, random_search
from optim.search.strategy import Genes, Strategy
from sim.common.clock import to_clock
from sim.engines.compiled.focus import Leeway
from sim.engines.trace import Totals
from sim.railway.rules import Rules
from sim.railway.timetable import Rearrangements, Timetable
from sim.results.measures import platform_limits
from sim.results.result import Result


class Connections(Problem):
    Settings = ConnectionSettings
    settings: ConnectionSettings
    evaluations = 10_000

    def __init__(self, oracle: Oracle, settings: ConnectionSettings) -> None:
        super().__init__(oracle, settings)
        scenario, timetable = self.scenario, self.scenario.timetable
        self.objective = Objective(scenario, settings)
        movable = movable_trips(scenario, self.rules, settings.lines)
        self.genome = Genome(scenario, settings, self.rules, movable)
        self.fleets_today = fleets(scenario, timetable)
        self.lower, self.upper = self.genome.lower, self.genome.upper
        self.today = np.zeros(len(self.lower), np.int64)
        self.linked, self.blocks = linked_shifts(self.genome), line_blocks(self.genome)
        self.moves = pivots(self.genome)

        today = oracle.run(timetable)
        self.network_today = self._network_figures(today.totals, settings.mode)
        self.lost_today = today.totals.all_undelivered
        self.crowd_limit = np.maximum(platform_limits(timetable), today.totals.peak_crowd)
        crowds = bool(np.isfinite(self.crowd_limit).any())
        earliest, latest = self.genome.reach()
        self.leeway = Leeway(movable, earliest, latest, crowds)

    @cached_property
    def rules(self) -> Rules:
        return operating_rules(self.scenario, self.settings)

    def cautions(self) -> list[str]:
        return list(cautions(self.scenario, self.genome))

    def new_breaches(self, genes: Genes) -> int:
        """Those of the operating rules, and units beyond today's where `fleet` limits them."""
        if not genes.any():
            return 0
        plan, fleet = self.timetable(genes), self.settings.fleet
        extra = 0 if fleet == "any" else extra_units(self.scenario, plan, fleet, self.fleets_today)
        return extra or sum(breach.new for breach in self.rules.breaches(plan))

    def places_an_hour(self, genes: Genes) -> float:
        return float(self.genome.plans(genes[None]).places[0])

    def repair(self, genes: Genes) -> Genes:
        return self.repair_all(genes[None])[0]

    def repair_all(self, candidates: Genes) -> Genes:
        return self.genome.repaired(candidates)

    def timetable(self, genes: Genes) -> Timetable:
        plan = self.genome.drafts.of(self.genome.plans(genes[None]))
        today, turnaround = self.scenario.timetable, self.scenario.units.turnaround
        return replace(plan, block=without_broken_blocks(plan, today, turnaround))

    def evaluate(self, candidates: Genes) -> Scores:
        plans, scores = self.genome.plans(candidates), np.empty((len(candidates), 2))
        if self.oracle.engine == "compiled" and self.objective.function is None:
            trips = Rearrangements(plans.ends, plans.trips, plans.shifts)
            totals = self.oracle.totals(trips, self.leeway)
            scores[:, 0], scores[:, 1] = self.objective.of(totals), self._violation(totals)
        else:
            for row in range(len(candidates)):
                score = self.score(self.oracle.run(self.genome.drafts.of(plans, row)))
                scores[row] = *score.objectives, score.violation
        scores[:, 1] += plans.violation
        return scores

    def score(self, result: Result) -> Score:
        return Score((self.objective(result),), float(self._violation(result.totals)))

    def _violation(self, totals: Totals) -> Any:
        """Of one plan, or of each of several."""
        violation = np.maximum(totals.peak_crowd / self.crowd_limit - 1, 0).sum(axis=-1)  # Eq. 22
        violation += np.maximum(totals.all_undelivered - self.lost_today, 0)
        if self.settings.protect_network:
            for name, figure in self._network_figures(totals, self.settings.mode).items():
                today = self.network_today[name]
                violation += np.maximum(figure - today, 0) / max(today, 1)
        return violation

    def _network_figures(self, totals: Totals, mode: str) -> dict[str, Any]:
        return network_figures(totals, self.scenario.settings.undelivered, mode)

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
        vetting = Vetting(self.strategy(budget), self.new_breaches, search)
        found = search.run(self, vetting, budget)
        vetting.close(found)
        leaders = vetting.leaders
        if not leaders or leaders[0].score[-1] > 0:  # stopped before today's turn came
            leaders = [Leader(1, self.today, self.evaluate(self.today[None])[0])]
        history = [(leader.evaluations, float(leader.score[0])) for leader in leaders]
        best = leaders[-1]
        return Found(best.genes[None], best.score[None], found.evaluations, history)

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
        return {"mode": self.settings.mode, "lines": self._changes(genes)}

    def figures(self, genes: Genes | None, result: Result) -> dict[str, Any]:
        places = self.places_an_hour(np.zeros_like(self.lower) if genes is None else genes)
        return super().figures(genes, result) | {
            "places_an_hour": round(places),
            "fleet_day": int(result.fleet.units_day.sum()),
        }

    def side_effects(self, result: Result) -> dict[str, float]:
        return {
            f"{name}_{what}": float(figure)
            for mode, what in (("off-peak", "wait"), ("peak", "stranding"))
            for name, figure in self._network_figures(result.totals, mode).items()
        }

    def _changes(self, genes: Genes) -> list[dict[str, Any]]:
        """One record for each line and direction that runs in the period."""
        timetable, period = self.scenario.timetable, self.scenario.period
        genome, records = self.genome, []
        plan = genome.plans(genes[None])
        trips, shifts = plan.trips[: plan.ends[1]], plan.shifts[: plan.ends[1]]
        for retiming, (shift, longer, evenness) in zip(
            genome.retimings, genome.read(genes), strict=True
        ):
            if not retiming.movable.any():
                continue
            own = np.isin(trips, retiming.trips)
            starts, kept = timetable.start[trips[own]] + shifts[own], len(np.unique(trips[own]))
            first = int(starts[starts >= period[0]].min()) if starts.max() >= period[0] else None
            records.append(
                {
                    "line": retiming.service.line,
                    "direction": retiming.service.direction,
                    "towards": towards(timetable, retiming.service),
                    "shift_s": round(shift / genome.grid) * genome.grid,
                    "offset_s": None if first is None else first - period[0],
                    "first_departure": None if first is None else to_clock(first),
                    "headway_before_s": round(retiming.headway) or None,
                    "headway_s": round(retiming.headway + longer) or None,
                    "evened": evenness / tables.EVEN,
                    "trips_before": int(retiming.movable.sum()),
                    "added": len(starts) - kept,
                    "dropped": len(retiming.trips) - kept,
                }
            )
        return records
