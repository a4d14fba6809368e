"""Chooses the express's stops and the numbers of express and local trains."""

import math
from collections.abc import Collection, Iterable
from itertools import product
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optim.models.express import choices, spacing
from optim.models.express.clusters import cluster, station_flows
from optim.models.express.land_use import read_land_use
from optim.models.express.pattern import Pattern, stop_losses
from optim.models.express.runners_up import RunnersUp
from optim.models.express.settings import Settings
from optim.models.single_line.layout import Cycle
from optim.models.single_line.line import PlannedLine
from optim.models.single_line.problem import LineProblem
from optim.search.loop import Found, Search
from optim.search.oracle import Oracle
from optim.search.pareto import Scores, best_rows
from optim.search.problem import NoPlan, Score
from optim.search.strategies import nsga2
from optim.search.strategy import Genes, Proposals
from sim.common.arrays import Flags
from sim.common.clock import HOUR
from sim.common.errors import InputError
from sim.results.result import Result

CLIMB = 5000  # the most evaluations spent on looking for runners-up
NO_EXPRESS = (
    "No express was found that keeps the separation, the longest gaps and the fleet. Allow more "
    "stops, other trains an hour or passing stations, or loosen [rules]."
)


class Simulated(NamedTuple):
    simulated_h: float  # on the line
    network_h: float
    left_behind: float


NOT_SIMULATED = Simulated(np.nan, np.nan, np.nan)


class ExpressModel(LineProblem):
    """Genes: the row of `mixes`, a bit for each stop that may be skipped, and one for each
    passing station. A plain service has the negative of its trains an hour as its first gene.
    """

    Settings = Settings
    objectives = ("stop_cost", "travel_h")
    prices = ("value_of_time", "stop_cost")
    judged_on = 1
    replan = True
    grain = 200

    def __init__(self, oracle: Oracle, settings: Any) -> None:
        super().__init__(oracle, settings)
        line, today = self.line, self.scenario.timetable
        self.flows = [f for f in self.line_flows if settings.direction in (None, f.way.direction)]
        if not any(each.od.any() for each in self.flows):
            raise InputError(
                f"{line.place}.direction: nobody rides the line in direction "
                f"{settings.direction} in the period. Choose the other, or leave the key out."
            )
        self.require_trains()
        self.fixed = choices.fixed_stops(line, settings, today)
        self.free = [station for station in line.stations if station not in self.fixed]
        self.passing = [s for s in line.stations if s in self.layout.passing - line.termini]
        self.stop_limits = choices.stop_limits(line, settings, len(self.fixed))
        self.losses = [stop_losses(way, settings.stop_loss) for way in self.ways]
        # By way and place: its bit among the free stops, or the one after them, always set.
        bit = {station: i for i, station in enumerate(self.free)}
        self.bits = [np.array([bit.get(s, len(bit)) for s in t.stations]) for t in self.ways]

        self.trains_today = max(float(offer.trains.max()) for offer in self.offers(today))
        peak = max(float(each.sections.max()) for each in self.flows)
        longest = dict.fromkeys(line.stations, math.inf)
        for way, headways in zip(self.ways, self.longest_headways, strict=True):
            longest |= {s: min(longest[s], h) for s, h in zip(way.stations, headways, strict=True)}
        locals_ = math.ceil(HOUR / median_high(longest[station] for station in self.free))
        totals, notes = choices.totals(line, settings, peak, self.trains_today, self.gap, locals_)
        self.mixes = choices.mixes(line, settings, totals)
        choices.require_gaps(line, self.mixes, longest, self.free)
        self.upper = np.r_[len(self.mixes) - 1, np.ones(len(self.free) + len(self.passing), int)]
        self.lower = np.zeros_like(self.upper)
        plains = [np.r_[-total, [1] * len(self.free), [0] * len(self.passing)] for total in totals]
        merits = [(self._excess(self.patterns(g)), self.money(*self.formulas(g))) for g in plains]
        self.plain = plains[merits.index(min(merits))].astype(np.int64)
        self.require_room()

        land_use, read = read_land_use(line, settings, self.scenario.path, self.free)
        self.stations = station_flows(line, self.line_flows).assign(**land_use)
        self.clusters = cluster(self.stations.loc[self.free], settings.groups, settings.linkage)
        self.notes += notes + read
        self.front_size = 0  # how many of the plans found are on the front
        self.refusal = ""  # why the best plan by the formulas cannot be run, if so
        self._simulated: dict[bytes, Simulated] = {}

    def passing_stations(self, line: PlannedLine) -> Collection[str]:
        return line.find(self.settings.passing_stations, "passing_stations")

    def own_longest_gap(self) -> int | None:
        factor = self.scenario.settings.rules.gap_factor
        return choices.own_longest_gap(self.settings, self.trains_today, factor)

    def encode(
        self, express: int, local: int, skips: Iterable[str], overtakes: Iterable[str] = ()
    ) -> Genes:
        skips, overtakes = set(skips), set(overtakes)
        bits = [s not in skips for s in self.free] + [s in overtakes for s in self.passing]
        return np.array([self.mixes.index((express, local)), *bits], np.int64)

    def every_plan(self) -> Genes:
        """For checks on short lines: their number doubles with each station."""
        return np.array(list(product(*map(range, self.upper + 1))), np.int64)

    def mix(self, genes: Genes) -> tuple[int, int]:
        """Expresses and locals an hour."""
        return self.mixes[genes[0]] if genes[0] >= 0 else (0, -int(genes[0]))

    def _stops(self, genes: Genes) -> Flags:
        return genes[1 : 1 + len(self.free)] > 0

    def skips(self, genes: Genes) -> list[str]:
        return [s for s, stop in zip(self.free, self._stops(genes), strict=True) if not stop]

    def overtakes(self, genes: Genes) -> list[str]:
        return [s for s, bit in zip(self.passing, genes[1 + len(self.free) :], strict=True) if bit]

    def patterns(self, genes: Genes) -> list[Pattern]:
        stops, overtakes = np.append(self._stops(genes), True), self.overtakes(genes)
        return [
            Pattern(
                each,
                losses,
                self.settings.separation,
                *self.mix(genes),
                stops[bits],
                tuple(i for i, s in enumerate(each.way.stations) if s in overtakes),
                longest,
            )
            for each, losses, bits, longest in zip(
                self.flows, self.losses, self.bits, self.longest_headways, strict=True
            )
        ]

    def cycles(self, genes: Genes) -> dict[int, Cycle]:
        return {p.flows.way.direction: spacing.cycle(p) for p in self.patterns(genes)}

    def formulas(self, genes: Genes, patterns: list[Pattern] | None = None) -> tuple[float, float]:
        """The period's cost of stops and passengers' hours on the line, by the paper's formulas."""
        patterns = patterns or self.patterns(genes)
        stops = sum(p.express * int(p.stops.sum()) + p.local * len(p.stops) for p in patterns)
        seconds = sum(pattern.travel_seconds() for pattern in patterns)
        cost = stops * self.settings.stop_cost * self.hours
        return round(cost, 6), round(seconds * self.hours / HOUR, 6)

    def money(self, stop_cost: Any, hours: Any) -> Any:
        """One sum for a cost of stops and passengers' hours, at `value_of_time`."""
        return stop_cost + hours * self.settings.value_of_time

    def evaluate(self, candidates: Genes) -> Scores:
        rows, (fewest, most) = [], self.stop_limits
        for genes in candidates:
            patterns, stops = self.patterns(genes), len(self.fixed) + int(self._stops(genes).sum())
            overrun = max(pattern.seconds_needed for pattern in patterns) / HOUR - 1
            violation = max(overrun, 0) + max(fewest - stops, stops - most, 0) / len(genes)
            rows.append((*self.formulas(genes, patterns), violation + self._excess(patterns)))
        return np.array(rows, float)

    def _excess(self, patterns: list[Pattern]) -> float:
        """The shares by which the gaps and the fleet must exceed the operating rules."""
        busy = 0.0  # seconds an hour, which no timetable of the pattern can undercut
        for pattern in patterns:
            way, trains = pattern.flows.way, pattern.express + pattern.local
            busy += trains * (way.arrival[-1] + self.turnaround(way.stations[-1]))
            busy -= pattern.express * pattern.gained[0][-1]
        return max(p.gap_excess() for p in patterns) + max(busy / HOUR / self.most_units - 1, 0)

    def score(self, result: Result) -> Score:
        """Time counts over the whole network, so that no plan gains at other lines' cost."""
        stops = sum(offer.stops for offer in self.offers(result.planned))
        cost = stops * self.settings.stop_cost * self.hours
        return Score((cost, result.passenger_seconds / HOUR))

    def strategy(self, rng: np.random.Generator) -> Proposals:
        """NSGA-II as Li et al. run it (section 3.4)."""
        settings = self.settings
        size = settings.population + -settings.population % 4
        # Each starts with its own share of stops: with half of them, a long line fits no express.
        first = (rng.random((size, len(self.lower))) < rng.random((size, 1))).astype(np.int64)
        first[:, 0] = rng.integers(self.upper[0], size=size, endpoint=True)
        options = settings.model_dump(include={"crossover", "mutation", "generations"})
        return nsga2(self, rng, first=first, **options)

    def solve(self, search: Search) -> Found:
        """The front by the formulas, and after it the runners-up: those that can be run."""
        settings = self.settings
        budget = (settings.population + 3) * settings.generations
        climb = CLIMB if settings.runners_up else 0
        if settings.evaluations:
            climb = min(climb, settings.evaluations // 5)
            budget = settings.evaluations - climb
        found = search.run(self, ExpressModel.strategy, budget)
        others = RunnersUp(found.genes)
        if found.scores[0, -1] == 0 and climb and not search.should_stop():
            near = search.run(self, others, climb, "Searching beside the front")
            found.evaluations += near.evaluations
            found.add(near.genes, near.scores)
        front = found.genes[found.scores[:, -1] == 0]
        self._keep_allowed(found, front, others.shortlist(front, settings.runners_up), search)
        self._simulate_all(found, search)
        return found

    def _keep_allowed(self, found: Found, front: Genes, others: Genes, search: Search) -> None:
        """If no express can be run, the one plan is the plain service."""
        plans = np.vstack([front, others])
        scores = self.evaluate(plans).reshape(-1, 3)
        order = np.argsort(self.money(*scores.T[:2]), kind="stable")
        rows = np.sort(order[self.allowed(search, list(plans[order]))])
        self.refusal = self.fault(plans[order[0]]) if len(plans) else ""
        if not len(rows):
            if self.fault(self.plain):
                raise self.no_plan(search, plans[order[0]]) if len(plans) else NoPlan(NO_EXPRESS)
            found.genes, self.front_size = self.plain[None], 1
            found.scores = np.array([[*self.formulas(self.plain), 0]])
            return
        # A runner-up joins the front if the plans that beat it have gone.
        best = (
            rows[best_rows(scores[rows])]
            if len(front) > (rows < len(front)).sum()
            else rows[: len(front)]
        )
        rows, self.front_size = np.r_[best, rows[~np.isin(rows, best)]], len(best)
        found.genes, found.scores = plans[rows], scores[rows]

    def _simulate_all(self, found: Found, search: Search) -> None:
        """The most promising come first, in case time runs out."""
        order = np.argsort(self.money(*found.scores.T[:2]), kind="stable")
        plans = [self.plain, *found.genes[order]]
        results = search.in_rounds("Simulating the front", _simulate, self, plans, least=2)
        self._simulated.update(zip((genes.tobytes() for genes in plans), results, strict=False))

    def simulated(self, genes: Genes) -> Simulated:
        """The plan's figures in simulation. Each plan is run once."""
        if genes.tobytes() not in self._simulated:
            self._simulated[genes.tobytes()] = _simulate(self, genes)
        return self._simulated[genes.tobytes()]

    def agreement(self, genes: Genes) -> float:
        """The share of the stops open to choice on which the plan and the suggested list agree."""
        suggested = [station in self.clusters.suggested for station in self.free]
        return float(np.mean(self._stops(genes) == suggested))

    def _row(self, genes: Genes) -> dict[str, Any]:
        (express, local), (cost, hours) = self.mix(genes), self.formulas(genes)
        simulated = self._simulated.get(genes.tobytes(), NOT_SIMULATED)
        plain = self.money(self.formulas(self.plain)[0], self.simulated(self.plain).network_h)
        return {
            "express": express,
            "local": local,
            "stops": len(self.line.stations) - len(self.skips(genes)),
            "stop_cost": cost,
            "travel_h": hours,
            **simulated._asdict(),
            "net_saving": plain - self.money(cost, simulated.network_h),
            "agreement": self.agreement(genes),
            "skips": "; ".join(self.skips(genes)),
            "overtakes": "; ".join(self.overtakes(genes)),
        }

    def table(self, found: Found) -> pd.DataFrame:
        """One row for each plan found. Those of the front are ranked by agreement."""
        table = pd.DataFrame(map(self._row, found.genes)).round(4)
        front = table[: self.front_size]
        order = np.lexsort((-front.net_saving, -front.agreement))
        table.insert(0, "plan", table.index + 1)
        table.insert(1, "rank", pd.Series(np.argsort(order) + 1, dtype="Int64"))
        return table

    def front(self, found: Found) -> pd.DataFrame:
        return self.table(found)[: self.front_size]

    def choose(self, found: Found) -> int:
        table, rule = self.table(found), self.settings.recommend
        if rule == "agreement":
            return int(table["rank"].argmin())
        saving = table.net_saving[: self.front_size if rule == "front" else None]
        return int(saving.fillna(-np.inf).argmax())

    def describe(self, genes: Genes) -> dict[str, Any]:
        (express, local), skips = self.mix(genes), self.skips(genes)
        classes = pd.DataFrame(pattern.classes() for pattern in self.patterns(genes)).sum()
        return {
            "line": self.line.id,
            "directions": [way.direction for way in self.ways],
            "express": express,
            "local": local,
            "stops": [station for station in self.line.stations if station not in skips],
            "skips": skips,
            "overtakes": self.overtakes(genes),
            "agreement": self.agreement(genes),
            "classes": (classes * self.hours).round().astype(int).to_dict(),
        }

    def figures(self, genes: Genes | None, result: Result) -> dict[str, Any]:
        cost, hours = self.formulas(self.plain if genes is None else genes)
        return {
            "stop_cost": cost,
            "travel_h": hours,
            "simulated_h": self.simulated_hours(result),
            "network_h": result.passenger_seconds / HOUR,
        }


def _simulate(model: ExpressModel, genes: Genes) -> Simulated:
    result = model.oracle.run(model.timetable(genes), replan=model.replan)
    hours = model.simulated_hours(result), result.passenger_seconds / HOUR
    return Simulated(*hours, int((result.journeys.missed[result.riders.measured] > 0).sum()))
