"""Chooses the express's stops and the numbers of express and local trains."""

from collections.abc import Collection, Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optim.express import rules, spacing
from optim.express.clusters import cluster, station_flows
from optim.express.land_use import read_land_use
from optim.express.nsga2 import nsga2
from optim.express.pattern import Pattern, stop_losses
from optim.express.settings import Settings
from optim.oracle import Oracle
from optim.outcome import Outcome, gain_in_words
from optim.pareto import Scores
from optim.problem import Genes, Score
from optim.search import Found, Progress, Search
from optim.single_line.corridor import Corridor
from optim.single_line.layout import Cycle
from optim.single_line.paths import Mask
from optim.single_line.problem import LineProblem
from sim.clock import HOUR
from sim.errors import InputError
from sim.result import Result


class Simulated(NamedTuple):
    simulated_h: float  # on the line
    network_h: float
    left_behind: int


class Model(LineProblem):
    """Genes: the row of `mixes`, a bit for each stop that may be skipped, and one for each
    passing station. A plain service has the negative of its trains an hour as its first gene.
    """

    Settings = Settings
    objectives = ("stop_cost", "travel_h")
    judged_on = 1
    replan = True
    grain = 200

    def __init__(self, oracle: Oracle, settings: Any) -> None:
        super().__init__(oracle, settings)
        corridor, today = self.corridor, self.scenario.timetable
        self.flows = [f for f in self.line_flows if settings.direction in (None, f.track.direction)]
        if not any(each.od.any() for each in self.flows):
            raise InputError(
                f"{corridor.place}.direction: nobody rides the line in direction "
                f"{settings.direction} in the period. Choose the other, or leave the key out."
            )
        self.fixed = rules.fixed_stops(corridor, settings, today)
        self.free = [station for station in corridor.stations if station not in self.fixed]
        self.passing = [s for s in corridor.stations if s in self.layout.passing - corridor.termini]
        self.stop_limits = rules.stop_limits(corridor, settings, len(self.fixed))
        self.losses = [stop_losses(track, settings.stop_loss) for track in self.tracks]
        # By track and place: its bit among the free stops, or the one after them, always set.
        bit = {station: i for i, station in enumerate(self.free)}
        self.bits = [np.array([bit.get(s, len(bit)) for s in t.stations]) for t in self.tracks]

        self.trains_today = max(float(offer.trains.max()) for offer in self.offers(today))
        peak = max(float(each.sections.max()) for each in self.flows)
        gap = max(settings.separation, *((t.departure - t.arrival).max() for t in self.tracks))
        totals, notes = rules.totals(corridor, settings, peak, self.trains_today, gap)
        self.mixes = rules.mixes(corridor, settings, totals)
        self.upper = np.r_[len(self.mixes) - 1, np.ones(len(self.free) + len(self.passing), int)]
        self.lower = np.zeros_like(self.upper)
        plains = [np.r_[-total, [1] * len(self.free), [0] * len(self.passing)] for total in totals]
        self.plain = min(plains, key=lambda g: self._money(*self._formulas(g))).astype(np.int64)

        land_use, read = read_land_use(corridor, settings, self.scenario.path, self.free)
        self.stations = station_flows(corridor, self.line_flows).assign(**land_use)
        self.clusters = cluster(self.stations.loc[self.free], settings.groups, settings.linkage)
        self.notes += notes + read
        self._simulated: dict[bytes, Simulated] = {}

    def passing_stations(self, corridor: Corridor) -> Collection[str]:
        return corridor.find(self.settings.passing_stations, "passing_stations")

    def encode(
        self, express: int, local: int, skips: Iterable[str], overtakes: Iterable[str] = ()
    ) -> Genes:
        skips, overtakes = set(skips), set(overtakes)
        bits = [s not in skips for s in self.free] + [s in overtakes for s in self.passing]
        return np.array([self.mixes.index((express, local)), *bits], np.int64)

    def every_plan(self) -> Genes:
        """For checks on short lines: their number doubles with each station."""
        return np.array(list(product(*map(range, self.upper + 1))), np.int64)

    def _mix(self, genes: Genes) -> tuple[int, int]:
        return self.mixes[genes[0]] if genes[0] >= 0 else (0, -int(genes[0]))

    def _stops(self, genes: Genes) -> Mask:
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
                *self._mix(genes),
                stops[bits],
                tuple(i for i, s in enumerate(each.track.stations) if s in overtakes),
            )
            for each, losses, bits in zip(self.flows, self.losses, self.bits, strict=True)
        ]

    def cycles(self, genes: Genes) -> dict[int, Cycle]:
        return {p.flows.track.direction: spacing.cycle(p) for p in self.patterns(genes)}

    def _formulas(self, genes: Genes, patterns: list[Pattern] | None = None) -> tuple[float, float]:
        patterns = patterns or self.patterns(genes)
        stops = sum(p.express * int(p.stops.sum()) + p.local * len(p.stops) for p in patterns)
        seconds = sum(pattern.travel_seconds() for pattern in patterns)
        cost = stops * self.settings.stop_cost * self.hours
        return round(cost, 6), round(seconds * self.hours / HOUR, 6)

    def _money(self, stop_cost: Any, hours: Any) -> Any:
        return stop_cost + hours * self.settings.value_of_time

    def evaluate(self, candidates: Genes) -> Scores:
        rows, (fewest, most) = [], self.stop_limits
        for genes in candidates:
            patterns, stops = self.patterns(genes), len(self.fixed) + int(self._stops(genes).sum())
            overrun = max(pattern.seconds_needed for pattern in patterns) / HOUR - 1
            violation = max(overrun, 0) + max(fewest - stops, stops - most, 0) / len(genes)
            rows.append((*self._formulas(genes, patterns), violation))
        return np.array(rows, float)

    def score(self, result: Result) -> Score:
        """Time counts over the whole network, so that no plan gains at other lines' cost."""
        stops = sum(offer.stops for offer in self.offers(result.planned))
        cost = stops * self.settings.stop_cost * self.hours
        return Score((cost, result.passenger_seconds / HOUR))

    def solve(self, search: Search) -> Found:
        settings = self.settings
        budget = settings.evaluations or (settings.population + 3) * settings.generations
        found = search.run(self, nsga2, budget)
        if found.scores[0, -1] > 0:  # a timetable that cannot be run is no plan
            found.genes, found.scores = (
                self.plain[None],
                np.array([[*self._formulas(self.plain), 0]]),
            )
        plans = [self.plain, *found.genes]
        for done in range(0, len(plans), search.workers.count):
            search.progress(Progress("Simulating the front", done, len(plans)))
            some = plans[done : done + search.workers.count]
            results = search.workers.map(_simulate, self, some)
            self._simulated.update(zip((genes.tobytes() for genes in some), results, strict=True))
        return found

    def simulated(self, genes: Genes) -> Simulated:
        if genes.tobytes() not in self._simulated:
            self._simulated[genes.tobytes()] = _simulate(self, genes)
        return self._simulated[genes.tobytes()]

    def agreement(self, genes: Genes) -> float:
        """The share of the stops open to choice on which the plan and the suggested list agree."""
        suggested = [station in self.clusters.suggested for station in self.free]
        return float(np.mean(self._stops(genes) == suggested))

    def _total_cost(self, genes: Genes) -> float:
        return self._money(self._formulas(genes)[0], self.simulated(genes).network_h)

    def front(self, found: Found) -> pd.DataFrame:
        plain = self._total_cost(self.plain)
        table = pd.DataFrame(
            {
                "express": self._mix(genes)[0],
                "local": self._mix(genes)[1],
                "stops": len(self.corridor.stations) - len(self.skips(genes)),
                **dict(zip(self.objectives, self._formulas(genes), strict=True)),
                **self.simulated(genes)._asdict(),
                "net_saving": plain - self._total_cost(genes),
                "agreement": self.agreement(genes),
                "skips": "; ".join(self.skips(genes)),
                "overtakes": "; ".join(self.overtakes(genes)),
            }
            for genes in found.genes
        )
        order = np.lexsort((-table.net_saving, -table.agreement))
        table.insert(0, "rank", np.argsort(order) + 1)
        return table.round(4)

    def choose(self, found: Found) -> int:
        front = self.front(found)
        merit = front.net_saving if self.settings.recommend == "saving" else -front["rank"]
        return int(merit.argmax())

    def describe(self, genes: Genes) -> dict[str, Any]:
        (express, local), skips = self._mix(genes), self.skips(genes)
        classes = pd.DataFrame(pattern.classes() for pattern in self.patterns(genes)).sum()
        return {
            "line": self.corridor.line,
            "directions": [track.direction for track in self.tracks],
            "express": express,
            "local": local,
            "stops": [station for station in self.corridor.stations if station not in skips],
            "skips": skips,
            "overtakes": self.overtakes(genes),
            "agreement": self.agreement(genes),
            "classes": (classes * self.hours).round().astype(int).to_dict(),
        }

    def figures(self, genes: Genes | None, result: Result) -> dict[str, Any]:
        cost, hours = self._formulas(self.plain if genes is None else genes)
        return {
            "stop_cost": cost,
            "travel_h": hours,
            "simulated_h": self.simulated_hours(result),
            "network_h": result.passenger_seconds / HOUR,
        }

    def explain(self, outcome: Outcome) -> None:
        super().explain(outcome)
        assert outcome.front is not None
        outcome.labels = {
            "stop_cost": "Cost of stops",
            "travel_h": "Hours on the line, by the formulas",
            "simulated_h": "Hours on the line, simulated",
        }
        if len(self.corridor.network.lines) > 1:
            outcome.labels["network_h"] = "Hours on the network, simulated"
        suggested = self.fixed | self.clusters.suggested
        table = self.stations.join(self.clusters.features.add_suffix("_z")).round(4)
        outcome.tables["stations"] = table.assign(
            group=self.clusters.groups.astype("Int64"),
            suggested=table.index.isin(suggested),
            express_stops=table.index.isin(outcome.plan["stops"]),
        ).reset_index(names="station")
        outcome.details["suggested_stops"] = [s for s in self.corridor.stations if s in suggested]
        outcome.details["plain_is_best"] = not (outcome.front.net_saving > 0).any()
        outcome.verdict = self._verdict(outcome, outcome.front)
        if (first := int(outcome.front["rank"].argmin())) != outcome.row:
            outcome.notes.append(
                f"Row {first + 1} of front.csv agrees best with the suggested stops "
                f"({outcome.front.agreement[first]:.0%}). "
                'Choose it with optimise.recommend = "agreement".'
            )
        trains = sum(self._mix(outcome.genes))
        if len(self.flows) < len(self.line_flows) and trains != round(self.trains_today):
            outcome.notes.append(
                f"The other direction keeps today's trains, so with {trains} an hour in this one, "
                "units will gather at one end of the line."
            )

    def _verdict(self, outcome: Outcome, front: pd.DataFrame) -> str:
        plan, row, plain = outcome.plan, front.iloc[outcome.row], self.simulated(self.plain)
        service = f"all-stop service of {self._mix(self.plain)[1]} trains an hour"
        if not plan["express"]:
            return (
                f"Plain is best: no express was found that keeps the rules, with "
                f"{self.settings.separation} s between trains. Keep the plain {service}, or allow "
                "more stops, fewer trains or passing stations."
            )
        shown = (
            f"{plan['express']} expresses and {plan['local']} locals an hour, skipping "
            f"{len(plan['skips'])} of {len(self.corridor.stations)} stations"
        )
        saved = self._formulas(self.plain)[0] - row.stop_cost
        money = f"Its stops cost {abs(saved):,.0f} {'less' if saved >= 0 else 'more'}."
        time = gain_in_words(outcome.gain, "passengers' time")
        worth = f"with an hour of passengers' time worth {self.settings.value_of_time:g}"
        if outcome.details["plain_is_best"]:
            return (
                f"Plain is best: in simulation no express plan on the front beats the plain "
                f"{service}, {worth}. The plan shown runs {shown}. {time} {money}"
            )
        if row.net_saving <= 0:
            return f"This plan runs {shown}, and does not beat the plain {service}. {time} {money}"
        verdict = (
            f"Run {shown}: this saves {row.net_saving:,.0f} over the plain {service}, {worth}. "
            f"{time} {money}"
        )
        quicker = (front.network_h < plain.network_h - 1e-4).any()
        return verdict + ("" if quicker else " For passengers alone, plain is best.")


def _simulate(model: Model, genes: Genes) -> Simulated:
    result = model.oracle.run(model.timetable(genes), replan=model.replan)
    hours = model.simulated_hours(result), result.passenger_seconds / HOUR
    return Simulated(*hours, int((result.journeys.missed[result.riders.measured] > 0).sum()))
