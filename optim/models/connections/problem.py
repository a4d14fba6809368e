"""The connections model as a Problem."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from optim.models.connections import tables
from optim.models.connections.cautions import cautions, towards
from optim.models.connections.drafts import without_broken_blocks
from optim.models.connections.draws import Draws
from optim.models.connections.finals import finalists, winner
from optim.models.connections.genome import Genome
from optim.models.connections.limits import extra_units, fleets, movable_trips, operating_rules
from optim.models.connections.moves import line_blocks, linked_shifts, pivots
from optim.models.connections.objective import Guard, Objective, network_figures
from optim.models.connections.settings import ConnectionSettings
from optim.models.connections.vetting import Leader, Vetting
from optim.search.loop import Found, Progress, Search
from optim.search.oracle import Oracle
from optim.search.pareto import Scores
from optim.search.problem import Problem, Score
from optim.search.strategies import binary_ga, memetic, random_search
from optim.search.strategy import Genes, Strategy
from sim.common.clock import to_clock
from sim.engines.compiled.focus import Leeway
from sim.railway.rules import Rules
from sim.railway.timetable import Rearrangements, Timetable
from sim.results.measures import platform_limits
from sim.results.result import Result


class Connections(Problem):
    Settings = ConnectionSettings
    settings: ConnectionSettings
    evaluations = 10_000

    def __init__(
        self, oracle: Oracle, settings: ConnectionSettings, *, as_paper: bool = False
    ) -> None:
        """`as_paper` leaves terminals without a limit, as the paper does. `rules` still has it."""
        self.holds_out_days = oracle.scenario.settings.running is not None
        super().__init__(oracle, settings)
        scenario, timetable = self.scenario, self.scenario.timetable
        self.objective = Objective(scenario, settings)
        self._kept = (
            operating_rules(scenario, settings, terminals=False) if as_paper else self.rules
        )
        movable = movable_trips(scenario, self._kept, settings.lines)
        self.genome = Genome(scenario, settings, self._kept, movable)
        self.fleets_today = fleets(scenario, timetable)
        self.lower, self.upper = self.genome.lower, self.genome.upper
        self.today = np.zeros(len(self.lower), np.int64)
        self.linked, self.blocks = linked_shifts(self.genome), line_blocks(self.genome)
        self.moves = pivots(self.genome)

        crowds = bool(np.isfinite(platform_limits(timetable)).any())
        earliest, latest = self.genome.reach()
        leeway = Leeway(movable, earliest, latest, crowds)
        self.draws = Draws(oracle, leeway, may_sample=self.objective.function is None)
        today = self.draws.results(self.genome.drafts, self.genome.plans(self.today[None]), 0)
        self.guard = Guard(scenario, settings, self.draws.mean([run.totals for run in today]))

    @cached_property
    def rules(self) -> Rules:
        return operating_rules(self.scenario, self.settings)

    def cautions(self) -> list[str]:
        found = list(cautions(self.scenario, self.genome))
        if self.draws.step > 1:
            found.append(
                f"The network is big, so plans are screened on one passenger in {self.draws.step}, "
                "with trains to match. The best are then run for everyone."
            )
        return found

    def new_breaches(self, genes: Genes) -> int:
        """Those of the operating rules, and units beyond today's where `fleet` limits them."""
        if not genes.any():
            return 0
        plan, fleet = self.timetable(genes), self.settings.fleet
        extra = 0 if fleet == "any" else extra_units(self.scenario, plan, fleet, self.fleets_today)
        return extra or sum(breach.new for breach in self._kept.breaches(plan))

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
            totals = self.draws.totals(trips)
            scores[:, 0], scores[:, 1] = self.objective.of(totals), self.guard.violation(totals)
        else:
            for row in range(len(candidates)):
                results = self.draws.results(self.genome.drafts, plans, row)
                totals, own = self.draws.mean([r.totals for r in results]), self.objective.function
                cost = (
                    np.mean([*map(self.objective, results)]) if own else self.objective.of(totals)
                )
                scores[row] = cost, self.guard.violation(totals)
        scores[:, 1] += plans.violation
        return scores

    def score(self, result: Result) -> Score:
        return Score(
            (self.objective(result),), float(self._guard_on_record.violation(result.totals))
        )

    @cached_property
    def _guard_on_record(self) -> Guard:
        """For single results, which are on the oracle's passengers."""
        return Guard(self.scenario, self.settings, self.oracle.run(self.baseline()).totals)

    def strategy(self, budget: int) -> Strategy:
        settings = self.settings
        if settings.algorithm == "paper" and settings.mode == "peak":
            return partial(binary_ga, generations=settings.generations)
        if settings.algorithm == "paper":
            return partial(binary_ga, stall=settings.stall)
        return random_search if settings.algorithm == "random" else partial(memetic, budget=budget)

    def solve(self, search: Search) -> Found:
        if not len(self.lower):  # the rules pin every train; the cautions say which
            return search.run(self, random_search, 1)
        own_end = self.settings.algorithm == "paper"
        budget = self.settings.evaluations or (100_000 if own_end else self.evaluations)
        vetting = Vetting(self.strategy(budget), self.new_breaches, search)
        found = search.run(self, vetting, budget)
        vetting.close(found)
        leaders = vetting.leaders
        if not leaders or leaders[0].score[-1] > 0:  # stopped before today's turn came
            leaders = [self._today_scored()]
        best = self._final(leaders, search) if self.draws.needed else leaders[-1]
        history: list[tuple[float, ...]] = [
            (leader.evaluations, float(leader.score[0])) for leader in leaders
        ]
        return Found(best.genes[None], best.score[None], found.evaluations, history)

    def _final(self, leaders: list[Leader], search: Search) -> Leader:
        field = [self._today_scored(), *finalists(leaders)]
        self.draws.forget()
        if len(field) == 1:
            return field[0]
        search.progress(Progress("Comparing the best plans", 0, len(field)))
        plans = [self.timetable(leader.genes) for leader in field]
        best = winner(self.draws, self.objective, plans, search.workers)
        if not best:
            search.notes.append(
                "Some plans beat today's on the draws of the search, but none did so without harm "
                "when run for everyone on a further test."
            )
        return field[best]

    def _today_scored(self) -> Leader:
        today = np.zeros_like(self.lower)
        return Leader(1, today, self.evaluate(today[None])[0])

    def alternatives(self) -> dict[str, Problem]:
        if not self.settings.paper_band or self.settings.mode != "peak":
            return {}
        papers = {
            "fleet": "any",
            "protect_network": False,
            "capacity_band": (0.8, 1.2),
            "paper_band": False,
        }
        settings = self.settings.model_copy(update=papers)
        return {"paper-band": Connections(self.oracle, settings, as_paper=True)}

    def describe(self, genes: Genes) -> dict[str, Any]:
        return {"mode": self.settings.mode, "lines": self._changes(genes)}

    def figures(self, genes: Genes | None, result: Result) -> dict[str, Any]:
        places = self.places_an_hour(np.zeros_like(self.lower) if genes is None else genes)
        return super().figures(genes, result) | {
            "places_an_hour": round(places),
            "fleet_day": int(result.fleet.units_day.sum()),
        }

    def side_effects(self, result: Result) -> dict[str, float]:
        penalty = self.scenario.settings.undelivered
        return {
            f"{name}_{what}": float(figure)
            for mode, what in (("off-peak", "wait"), ("peak", "stranding"))
            for name, figure in network_figures(result.totals, penalty, mode).items()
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
