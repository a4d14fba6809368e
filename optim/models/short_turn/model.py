"""Chooses the turn-backs, the headway, the ratio of short to long trains, and their lengths."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from optim.models.short_turn import turnbacks
from optim.models.short_turn.costs import Costs, Plans, fitted_objectives, short_span
from optim.models.short_turn.fallback import best_allowed
from optim.models.short_turn.ga import HybridGa
from optim.models.short_turn.limits import Limits
from optim.models.short_turn.scale import Scale
from optim.models.short_turn.settings import Settings, Weights
from optim.models.short_turn.weights import from_ratings
from optim.models.single_line.flows import simulated_loads
from optim.models.single_line.layout import Cycle
from optim.models.single_line.paths import TrainPath, all_stop
from optim.models.single_line.problem import LineProblem
from optim.search.loop import Found, Search
from optim.search.oracle import Oracle
from optim.search.pareto import Scores, best_rows
from optim.search.problem import NoPlan, Score
from optim.search.strategy import Genes
from sim.common.clock import HOUR
from sim.common.errors import InputError
from sim.railway.timetable import Timetable
from sim.results.result import Result

RATIO, STEPS = 2, 5  # among the genes
PATIENCE = 360  # the paper's longest headway
MOST_PLANS = 10_000_000
FRONT_ROWS = 60
BREACH = 1e6  # a violation above any overload: full trains can run, and such plans cannot


class ShortTurnModel(LineProblem):
    """Genes are the columns of `Plans`, with the headway in steps of `headway_step`."""

    Settings = Settings
    objectives = ("generalised_cost", "load_imbalance")
    prices = ("value_of_time", "fare_per_km", "car_km_cost")
    remember = False
    grain = 100_000

    def __init__(self, oracle: Oracle, settings: Any) -> None:
        super().__init__(oracle, settings)
        self.require_trains()
        line = self.line
        self.weights, self.consistency = settings.weights or Weights(), None
        if settings.ratings is not None:
            self.weights, self.consistency = from_ratings(settings.ratings, f"{line.place}.ratings")
        self.stations = turnbacks.candidates(line, self.flows, settings)
        self.turnbacks = list(self.stations.index[self.stations.candidate])
        self.car_places = line.capacity / settings.cars
        self.costs = Costs(self.flows, self.turnbacks, settings, self.weights, self.car_places)
        self.is_route = turnbacks.routes(line, self.flows, self.turnbacks)
        self.limits = Limits(self, self.turnbacks)

        self.long_cars = sorted(set(settings.long_cars or [settings.cars]))
        self.short_cars = sorted(set(settings.short_cars or self.long_cars))
        sparsest = min(offer.trains.min() for offer in self.offers(self.scenario.timetable))
        longest = settings.max_headway or max(PATIENCE, round(HOUR / max(sparsest, 1)))
        self.most_steps = int(longest / settings.headway_step + 1e-6)
        self.ratios = [r for r in sorted(set(settings.ratios)) if self._steps(r) <= self.most_steps]
        if not self.ratios:
            reason = (
                f"max_headway: {longest} s leaves no room for a short train between two long ones, "
                f"with {self.gap:.0f} s between trains. Raise it, or lower ratios or separation."
            )
            raise InputError(f"{line.place}.{reason}") if settings.max_headway else NoPlan(reason)
        if unfit := sorted(set(settings.ratios) - set(self.ratios)):
            self.notes.append(
                f"Ratio {' and '.join(map(str, unfit))} was not tried: that many short trains do "
                f"not fit within max_headway ({longest} s)."
            )
        if settings.plain_headway and settings.plain_headway < self.gap:
            raise InputError(
                f"{line.place}.plain_headway: trains must be {self.gap:.0f} s apart. Raise it."
            )
        self._enumerate()
        if self.limits.excess(self.plans(self.optimum))[0]:
            raise self.limits.refusal(self.plans(self.optimum))
        self.require_room()
        self.searched: list[dict[str, Any]] = []

    def own_longest_gap(self) -> int | None:
        return self.settings.max_headway

    def cautions(self) -> list[str]:
        guessed = self.settings.turnbacks is None and not self.settings.short_route
        return super().cautions() + guessed * [
            "Trains are taken to be able to turn at any station. Name those with a crossover as "
            "optimise.turnbacks."
        ]

    def _steps(self, ratio: Any) -> Any:
        """The shortest headway that leaves the separation between all trains (section 4.3)."""
        return np.ceil(self.gap * (1 + ratio) / self.settings.headway_step - 1e-6).astype(np.int64)

    def plans(self, genes: Genes) -> Plans:
        start, end, ratio, long, short, steps = np.atleast_2d(genes).T
        return Plans(start, end, ratio, long, short, steps * self.settings.headway_step)

    def every_plan(self, ratio: int) -> Iterator[Genes]:
        """In batches. With a ratio of 0, the plain services."""
        routes = np.argwhere(self.is_route) if ratio else np.zeros((1, 2), int)
        steps = np.arange(self._steps(ratio), self.most_steps + 1)
        for long, short in product(self.long_cars, self.short_cars if ratio else [0]):
            ends, count = np.repeat(routes, len(steps), axis=0), len(routes) * len(steps)
            fixed = np.broadcast_to([ratio, long, short], (count, 3))
            yield np.column_stack([ends, fixed, np.tile(steps, len(routes))])

    def _enumerate(self) -> None:
        """Eq. 21 needs each objective's range, and so the score of every plan."""
        lengths = len(self.long_cars) * len(self.short_cars)
        count = sum(self.most_steps - self._steps(r) + 1 for r in self.ratios) * lengths
        self.count = int(count * self.is_route.sum())
        if self.count > MOST_PLANS:
            raise InputError(
                f"{self.line.place}: {self.count:,} plans are too many to scale. Raise "
                "headway_step, or allow fewer turn-backs, ratios or train lengths."
            )
        weights = self.weights
        shares = np.array([weights.time + weights.fare + weights.operation, weights.balance])
        shares /= shares.sum()
        extremes: dict[int, Genes] = {}  # each ratio's front and worst plans: all that is needed
        for ratio in (0, *self.ratios):
            kept = []
            for genes in self.every_plan(ratio):
                scores = self.evaluate(genes)
                sound = np.flatnonzero(scores[:, -1] == scores[:, -1].min())
                kept += [genes[best_rows(scores)], genes[sound[scores[sound, :2].argmax(axis=0)]]]
            extremes[ratio] = np.vstack(kept)
        scored = {ratio: self.evaluate(genes) for ratio, genes in extremes.items()}
        whole = Scale.over(np.vstack(list(scored.values())), shares)
        apart = self.settings.scale == "each-ratio"
        self.scales = {r: Scale.over(s, shares) if apart else whole for r, s in scored.items()}
        self.optima = {r: extremes[r][self.scales[r].order(s)[0]] for r, s in scored.items()}
        if headway := self.settings.plain_headway:
            steps = max(round(headway / self.settings.headway_step), self._steps(0))
            plain = np.array([[0, 0, 0, cars, 0, steps] for cars in self.long_cars])
            self.optima[0] = min(plain, key=self.merit)
        self.plain = self.optima[0]
        self.optimum = min((self.optima[ratio] for ratio in self.ratios), key=self.merit)
        short = np.vstack([extremes[ratio] for ratio in self.ratios])
        self.exact_front = short[best_rows(self.evaluate(short))]

    def evaluate(self, candidates: Genes) -> Scores:
        plans, costs, settings = self.plans(candidates), self.costs, self.settings
        if settings.fitted:
            cost, imbalance = fitted_objectives(settings.fitted, plans)
            overload = np.zeros(len(cost))
        else:
            cost = costs.generalised(costs.travel_hours(plans), costs.car_km(plans))
            imbalance = costs.imbalance(plans)
            overload = (costs.peak_load(plans) / settings.max_load - 1).round(9).clip(min=0)
        no_route = (plans.ratio > 0) & ~self.is_route[plans.start, plans.end]
        excess = self.limits.excess(plans)
        violation = np.where(excess > 0, BREACH * (1 + excess), overload)
        return np.column_stack([cost, imbalance, np.where(no_route, BREACH**2, violation)])

    def merit(self, genes: Genes) -> tuple[float, float]:
        """Violation, then the objective of Eq. 21."""
        score = self.evaluate(genes)[0]
        return float(score[-1]), float(self.scales[genes[RATIO]].objective(score))

    def repair(self, genes: Genes) -> Genes:
        genes = genes.copy()
        genes[..., STEPS] = np.maximum(genes[..., STEPS], self._steps(genes[..., RATIO]))
        return genes

    def genetic_search(self, search: Search, ratios: list[int]) -> tuple[Found, list[float]]:
        """The GA's best plan among those of `ratios`, and its objective by generation."""
        settings = self.settings
        starts, ends = map(np.unique, np.nonzero(self.is_route))
        steps = np.arange(self._steps(ratios[0]), self.most_steps + 1)
        choices = [starts, ends, ratios, self.long_cars, self.short_cars, steps]
        scale = self.scales[ratios[0]]
        ga = HybridGa([np.array(values) for values in choices], self.repair, scale, settings)
        budget = settings.evaluations or settings.population * settings.generations
        found = search.run(self, ga, budget)
        best = scale.order(found.scores)[:1]
        return replace(found, genes=found.genes[best], scores=found.scores[best]), ga.trace

    def solve(self, search: Search) -> Found:
        """The GA's answer is checked against the optimum, which the scaling has already found."""
        apart = self.settings.scale == "each-ratio"
        runs, self.searched = [], []
        for ratios in [[ratio] for ratio in self.ratios] if apart else [self.ratios]:
            found, trace = self.genetic_search(search, ratios)
            exact, reached = (
                min(self.merit(self.optima[r]) for r in ratios),
                self.merit(found.genes[0]),
            )
            runs.append(found)
            self.searched.append(
                {
                    "ratios": ratios,
                    "objective": reached[1],
                    "enumerated": exact[1],
                    "matches": bool(np.allclose(reached, exact, rtol=0, atol=1e-9)),
                    "trace": trace,
                }
            )
        rows = np.linspace(0, len(self.exact_front) - 1, FRONT_ROWS).round().astype(int)
        front = np.unique(self.exact_front[rows], axis=0)
        plans = (batch for ratio in self.ratios for batch in self.every_plan(ratio))
        best = self.optimum
        if self.fault(best):
            best = best_allowed(self, search, best, map(self._ranked, plans))
        genes = np.unique(np.vstack([front[self.allowed(search, list(front), 0)], best]), axis=0)
        genes = genes[np.argsort(self.evaluate(genes)[:, 0], kind="stable")]
        return Found(genes, self.evaluate(genes), sum(run.evaluations for run in runs))

    def _ranked(self, genes: Genes) -> tuple[Genes, Scores]:
        """Those of one ratio's plans that the limits allow, and the `merit` of each."""
        scores = self.evaluate(genes)
        merits = np.column_stack([scores[:, -1], self.scales[genes[0, RATIO]].objective(scores)])
        return genes[scores[:, -1] < BREACH], merits[scores[:, -1] < BREACH]

    def along_headways(self, genes: Genes) -> Scores:
        """The two objectives of the same plan at each headway that keeps the rules, for a chart."""
        steps = np.linspace(self._steps(genes[RATIO]), self.most_steps, 100).round()
        plans = np.tile(genes, (len(steps) + 1, 1))
        plans[:, STEPS] = np.sort(np.r_[steps, genes[STEPS]])
        scores = self.evaluate(plans)
        return scores[scores[:, -1] == 0, :2]

    def choose(self, found: Found) -> int:
        ranks = [(self.merit(genes), (genes != self.optimum).any()) for genes in found.genes]
        return ranks.index(min(ranks))

    def cycles(self, genes: Genes) -> dict[int, Cycle]:
        start, end, ratio, long_cars, short_cars, steps = genes.tolist()
        headway, cycles = steps * self.settings.headway_step, {}
        long_places, short_places = (
            max(int(cars * self.car_places + 1e-6), 1) for cars in (long_cars, short_cars)
        )
        for way in self.ways:
            long = all_stop(way, "long" if ratio else "all", long_places)
            first, last = short_span(way, self.turnbacks[start], self.turnbacks[end])
            place = np.arange(len(way.stations))
            stops = (place >= first) & (place <= last)
            arrival, departure = np.where(stops, [way.arrival, way.departure], np.nan)
            short = TrainPath("short", arrival, departure, stops, short_places)
            shorts = [(headway * k / (1 + ratio), short) for k in range(1, ratio + 1)]
            cycles[way.direction] = Cycle(headway, [(0, long), *shorts])
        return cycles

    def car_km(self, timetable: Timetable) -> float:
        pairs = zip(self.offers(timetable), self.ways, strict=True)
        return sum(float(offer.places @ way.km) for offer, way in pairs) / self.car_places

    def _simulated_imbalance(self, result: Result) -> float:
        loads = [simulated_loads(self.line, t, result, self.period)[0] for t in self.ways]
        return float(np.mean((np.concatenate(loads) - 1) ** 2))

    def _simulated_cost(self, hours: float, result: Result) -> float:
        return float(self.costs.generalised(hours / self.hours, self.car_km(result.planned)))

    def score(self, result: Result) -> Score:
        """Time counts over the whole network, so that no plan gains at other lines' cost."""
        cost = self._simulated_cost(result.passenger_seconds / HOUR, result)
        return Score((cost, self._simulated_imbalance(result)))

    def side_effects(self, result: Result) -> dict[str, float]:
        return {"network_h": result.passenger_seconds / HOUR}

    def describe(self, genes: Genes) -> dict[str, Any]:
        start, end, ratio, long_cars, short_cars, steps = genes.tolist()
        minutes = steps * self.settings.headway_step / 60
        return {
            "line": self.line.id,
            "turnbacks": [self.turnbacks[start], self.turnbacks[end]] if ratio else [],
            "ratio": ratio,
            "headway_min": round(minutes, 4),
            "short_route_headway_min": round(minutes / (1 + ratio), 4),
            "long_cars": long_cars,
            "short_cars": short_cars,
        }

    def formulas(self, genes: Genes) -> dict[str, float]:
        """By the paper's formulas. Hours are the period's, car-km an hour's, and load a share."""
        plans, costs = self.plans(genes), self.costs
        return {
            "objective": self.merit(genes)[1],
            **dict(zip(self.objectives, self.evaluate(genes)[0].tolist(), strict=False)),
            "travel_h": float(costs.travel_hours(plans)[0] * self.hours),
            "car_km": float(costs.car_km(plans)[0]),
            "peak_load": float(costs.peak_load(plans)[0]),
        }

    def figures(self, genes: Genes | None, result: Result) -> dict[str, Any]:
        hours = self.simulated_hours(result)
        return self.formulas(self.plain if genes is None else genes) | {
            "simulated_h": hours,
            "simulated_cost": self._simulated_cost(hours, result),
            "simulated_imbalance": self._simulated_imbalance(result),
        }

    def table(self, plans: Genes | list[Genes]) -> pd.DataFrame:
        table = pd.DataFrame(self.describe(genes) | self.formulas(genes) for genes in plans)
        return table.drop(columns="line").assign(turnbacks=table.turnbacks.map("; ".join)).round(6)

    def front(self, found: Found) -> pd.DataFrame:
        return self.table(found.genes)
