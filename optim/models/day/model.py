"""Frequency, timetable and rolling stock for a whole day (Han et al., 2022).

Docs: docs/how-to/day.md.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optim.models.day import milp
from optim.models.day.atopo import combinations
from optim.models.day.fitting import fit
from optim.models.day.flow import Flow, line_flow, network_flow
from optim.models.day.lines import KEEP, by_line, costs, day_lines
from optim.models.day.nscma import Evolution
from optim.models.day.ranking import elites
from optim.models.day.rosters import with_plans
from optim.models.day.rules import day_rules
from optim.models.day.settings import Settings
from optim.models.openings import in_words
from optim.search.loop import Found, Progress, Search
from optim.search.oracle import Oracle
from optim.search.pareto import Scores, best_rows, knee, within
from optim.search.problem import NoPlan, Problem, Score
from optim.search.strategy import Genes, Proposals
from sim.common.clock import to_clock
from sim.common.errors import InputError
from sim.railway.fleet import deficits, terminals
from sim.railway.timetable import Timetable, Trip
from sim.results.result import Result

MOST_SIMULATED = 100  # plans of the front
HURRIED_FRONT = 16  # of them, once the search has been told to stop
SLOW_ON_SIMPY = 50_000  # passengers; with more, SimPy runs the elites alone


class DayModel(Problem):
    """Trades operating cost, in the settings' money, against passengers' minutes of waiting."""

    Settings = Settings
    objectives = Flow.objectives
    judged_on = 1
    evaluations = 250_000
    remember, grain = Flow.remember, Flow.grain

    def __init__(self, oracle: Oracle, settings: Any) -> None:
        super().__init__(oracle, settings)
        scenario = self.scenario
        if scenario.settings.period is not None:
            raise InputError(
                f"{scenario.path}: period: the day model plans the whole day for all its "
                "passengers. Remove [period]."
            )
        lines, self.kept = day_lines(scenario, settings)
        self.rules = day_rules(scenario, settings, lines)
        lines, unfit = fit(lines, self.rules, settings)
        self.kept |= unfit
        if not lines:
            raise self._refusal()
        self.lines = {line.id: line for line in lines}
        self.turnaround = scenario.settings.trains.turnaround
        trips = by_line(scenario.timetable.trips())
        self.costs = {line: self._costs(line, own) for line, own in trips.items()}

        baseline = oracle.run(scenario.timetable)
        self.passengers = len(baseline.riders.measured)
        self.benchmark = self.score(baseline).objectives
        self.flow = network_flow(lines, baseline)
        self.alone = []
        if settings.mode == "atopo":
            self.alone = [line_flow(line, baseline, settings.atopo_transfers) for line in lines]
        if settings.algorithm == "milp":
            self._check_size()
        self.today = self.flow.today
        self.today_is_a_plan = _times(self.timetable(self.today)) == _times(scenario.timetable)
        today = self.service(scenario.timetable)
        self.kept_cost = self.train_cost({k: v for k, v in today.items() if k not in self.lines})
        self.proofs: list[dict[str, Any]] = []  # what HiGHS showed, by line and weight

    def cautions(self) -> list[str]:
        trips, notes = by_line(self.scenario.timetable.trips()), []
        for line in self.lines.values():
            own, full = trips[line.id], [half.trip.stations for half in line.halves]
            if others := sum(trip.stations not in full for trip in own):
                notes.append(
                    f"{self.scenario.network.line(line.id).name}: {others} of today's {len(own)} "
                    "trips turn short or skip stops, and no plan keeps them: every train runs "
                    "from end to end at the median times. To leave the line as it is, set "
                    f"keep = true under [optimise.lines.{line.id}]."
                )
        if (step := self.flow.lines[0].slice) != self.settings.slice:
            notes.append(f"Slices are {step} s long, to keep departures on the grid of [rules].")
        return notes + [f"Left as they run today: {self._kept_in_words()}."] * bool(self.kept)

    def _kept_in_words(self) -> str:
        names: dict[str, list[str]] = {}
        for line, why in sorted(self.kept.items()):
            names.setdefault(why, []).append(self.scenario.network.line(line).name)
        return "; ".join(f"{', '.join(lines)} ({why})" for why, lines in names.items())

    def _refusal(self) -> Exception:
        text = f"day model can plan none of the lines: {self._kept_in_words()}."
        if set(self.kept.values()) == {KEEP}:
            return InputError(f"{self.scenario.path}: optimise: the {text} Remove keep from one.")
        return NoPlan(
            f"The {text} It needs a line whose trains can all run out and back between two "
            'terminals, or round a loop. To move the trains that run today, use model = "retime".'
        )

    def timetable(self, genes: Genes) -> Timetable:
        return with_plans(self.rules, self.flow.lines, self.flow.departures(genes))

    def evaluate(self, candidates: Genes) -> Scores:
        return self.flow.evaluate(candidates) + np.array([self.kept_cost, 0, 0])

    def service(self, timetable: Timetable) -> dict[str, tuple[float, int]]:
        """Each line's trains, as round trips, and units as the paper counts them for its cost."""
        trips, stations = by_line(timetable.trips()), len(timetable.network.stations)
        origin, terminus = terminals(timetable)
        free = timetable.end + self.scenario.units.turnaround[terminus % stations]
        terminal, stock = deficits(origin, timetable.start, terminus, free)
        units = dict(zip(trips, np.bincount(terminal // stations, stock).tolist(), strict=True))
        return {
            line: (
                self.lines[line].trains(own) if line in self.lines else len(own) / 2,
                int(units[line]),
            )
            for line, own in trips.items()
        }

    def train_cost(self, service: dict[str, tuple[float, int]]) -> float:
        """Eqs. 8-10 and 35-37."""
        return float(sum(np.dot(self.costs[line], each) for line, each in service.items()))

    def score(self, result: Result) -> Score:
        journeys, penalty = result.journeys, self.scenario.settings.undelivered.seconds
        seconds = journeys.wait.sum() + penalty * (journeys.exit < 0).sum()
        cost = self.train_cost(self.service(result.planned))
        return Score((round(cost, 2), round(float(seconds) / 60, 2)))

    def solve(self, search: Search) -> Found:
        return self._simulated(self.search_flow(search), search)

    def search_flow(self, search: Search) -> Found:
        """The front by the flow model, before any plan of it is simulated."""
        settings, budget = self.settings, self.settings.evaluations or self.evaluations
        if settings.mode == "stopo":
            benchmark = (self.benchmark[0] - self.kept_cost, self.benchmark[1])
            found = self._search(search, self.flow, benchmark, budget, 50, "Searching")
        else:
            spent, fronts = search.evaluations, []
            share = max(budget * 9 // 10 // len(self.alone), 1)
            for flow in self.alone:
                today = flow.evaluate(flow.today[None])[0, :2]
                label = f"Line {flow.lines[0].id} alone"
                fronts.append(self._search(search, flow, today, share, 20, label))
            left = max(budget - (search.evaluations - spent), 2)
            found = search.run(self.flow, combinations(fronts, left), left, "Combining the lines")
        found.scores[:, 0] += self.kept_cost
        found.history = [(n, cost + self.kept_cost, *rest) for n, cost, *rest in found.history]
        return found

    def choose(self, found: Found) -> int:
        """The knee of the plans that are no worse than the baseline, or else the nearest to it."""
        scores = found.scores[:, :2]
        rows = np.flatnonzero(within(scores, self.benchmark))
        if len(rows):
            return int(rows[knee(scores[rows])])
        return int((scores / np.maximum(self.benchmark, 1e-9)).max(1).argmin())

    def describe(self, genes: Genes) -> dict[str, Any]:
        timetable, lines = self.timetable(genes), {}
        service, trips = self.service(timetable), by_line(timetable.trips())
        units = self.scenario.units.fleet(timetable)
        for name, line in self.lines.items():
            lines[name] = {
                "trains": service[name][0],
                "units": units[name],
                "train_cost": line.train_cost,
                "unit_cost": line.unit_cost,
                "min_headway": line.min_headway * line.slice,
                "max_headway": line.max_headway * line.slice,
                "departures": {
                    half.trip.stations[0] + f" (direction {half.trip.direction})": [
                        to_clock(t.departures[0])
                        for t in trips[name]
                        if t.service == half.trip.service
                    ]
                    for half in line.halves
                },
            }
        return {"mode": self.settings.mode, "algorithm": self.settings.algorithm, "lines": lines}

    def figures(self, genes: Genes | None, result: Result) -> dict[str, Any]:
        if genes is None and self.today_is_a_plan:
            genes = self.today
        return self._row(self.score(result).objectives, genes, result.planned)

    def front(self, found: Found) -> pd.DataFrame:
        plans = zip(found.genes, found.scores.tolist(), strict=True)
        table = pd.DataFrame(self._row(s[:2], genes, self.timetable(genes)) for genes, s in plans)
        return table.assign(no_worse_than_baseline=within(found.scores, self.benchmark))

    def _row(self, objectives: Any, genes: Genes | None, timetable: Timetable) -> dict[str, Any]:
        service, units = self.service(timetable), self.scenario.units.fleet(timetable)
        flow = None if genes is None else round(float(self.evaluate(genes[None])[0, 1]), 2)
        row = dict(zip(self.objectives, objectives, strict=True)) | {"flow_passenger_min": flow}
        row["trains"] = round(sum(trains for trains, _ in service.values()), 4)
        row["units"] = sum(units.values())
        for line, (trains, _) in service.items():
            row |= {f"trains_{line}": round(trains, 4), f"units_{line}": units.get(line, 0)}
        return row

    def _costs(self, line: str, trips: list[Trip]) -> tuple[float, float]:
        if line in self.lines:
            return self.lines[line].train_cost, self.lines[line].unit_cost
        run = np.mean([trip.arrivals[-1] - trip.departures[0] for trip in trips])
        return costs(self.settings.terms(line), 2 * (float(run) + self.turnaround))

    def _check_size(self) -> None:
        if (size := max(map(milp.cells, self.alone or [self.flow]))) > milp.MOST_CELLS:
            raise InputError(
                f"{self.scenario.path}: optimise.algorithm: the MILP is for small cases. This one "
                f"has {size:,} sections × slices, and the most is {milp.MOST_CELLS:,}. Lengthen "
                'slice, or use algorithm = "nscma".'
            )

    def _search(
        self, search: Search, flow: Flow, benchmark: Any, budget: int, size: int, label: str
    ) -> Found:
        settings = self.settings
        if settings.algorithm == "milp":
            # HiGHS stops by the clock, so its plans stay out of the record that a resume replays.
            plans = self._solve_exactly(search, flow)
            found = search.run(flow, _today, 1, label)
            found.evaluations += len(plans)
            search.evaluations += len(plans)
            found.add(plans, flow.evaluate(plans))
            return found
        reference = [value * (1 + settings.tolerance) for value in benchmark]
        size = settings.population or size
        strategy = Evolution(
            settings.algorithm, size, settings.weights, reference, settings.patience
        )
        return search.run(flow, strategy, budget, label)

    def _solve_exactly(self, search: Search, flow: Flow) -> Genes:
        weights = self.settings.weights
        plans: list[Genes] = []
        kept = self.kept_cost if flow is self.flow else 0.0
        for done, weight in enumerate(weights):
            if plans and search.should_stop():
                break
            search.progress(Progress("Solving on HiGHS", done, len(weights)))
            seconds = self.settings.milp_seconds
            if search.time_limit is not None:
                share = search.time_limit / len(weights) / max(len(self.alone), 1)
                seconds = min(seconds, share)
            exact = milp.solve(flow, weight, seconds)
            if exact.bound == np.inf:
                raise InputError(
                    f"{self.scenario.path}: optimise: no plan keeps the rules. Raise max_units, "
                    "or widen the limits on trains and headways."
                )
            solved = flow.today if exact.genes is None else exact.genes
            plans.append(flow.mended(solved[None].copy())[0])
            cost, minutes, _ = flow.evaluate(plans[-1][None])[0]
            self.proofs.append(
                {
                    "lines": " ".join(line.id for line in flow.lines),
                    "weight": weight,
                    "objective": None if exact.genes is None else exact.objective + kept,
                    "bound": exact.bound + kept,
                    "optimal": exact.optimal and bool((plans[-1] == solved).all()),
                    "flow_objective": cost + weight * minutes + kept,
                }
            )
        return np.array(plans)

    def _simulated(self, found: Found, search: Search) -> Found:
        """The plans of the front that the rules allow, with passengers simulated one by one."""
        weights, scores = np.array(self.settings.weights), found.scores
        valid = np.flatnonzero(within(scores, self.benchmark))
        rows = {*elites(scores, weights), *elites(scores, weights, self.benchmark)}
        rows.add(self.choose(found))
        elite = set(rows)
        if self.oracle.engine != "simpy" or self.passengers <= SLOW_ON_SIMPY:
            for pool in (valid, np.setdiff1d(np.arange(len(scores)), valid)):
                room = MOST_SIMULATED - len(rows) if pool is not valid else MOST_SIMULATED // 2
                picks = np.linspace(0, len(pool) - 1, min(max(room, 0), len(pool)))
                rows.update(pool[np.rint(picks).astype(int)])
        # The elites go first, in case of a stop. Today's plan leads them, so that it wins a tie.
        plans = list(found.genes[sorted(rows, key=lambda row: (row not in elite, row))])
        plans = [self.flow.today] * self.today_is_a_plan + plans
        simulated = search.in_rounds("Simulating the front", _simulate, self, plans, HURRIED_FRONT)
        allowed = [(p, score) for p, score in zip(plans, simulated, strict=False) if score]
        if not allowed and (score := _simulate(self, self.flow.today)):
            allowed = [(self.flow.today, score)]
        if not allowed:
            breach = next(b for b in self.rules.breaches(self.timetable(plans[0])) if b.new)
            raise NoPlan(
                f"No plan that was found keeps the rules. The best has {in_words(breach)}."
            )
        genes = np.array([plan for plan, _ in allowed])
        scores = np.column_stack([[score for _, score in allowed], self.evaluate(genes)[:, 2]])
        best = best_rows(scores)
        return replace(found, genes=genes[best], scores=scores[best])


def _today(flow: Flow, _: np.random.Generator) -> Proposals:
    yield flow.today[None]


def _simulate(model: DayModel, genes: Genes) -> tuple[float, ...] | None:
    """None if the plan adds a breach."""
    timetable = model.timetable(genes)
    if not model.rules.allow(timetable):
        return None
    return model.score(model.oracle.run(timetable)).objectives


def _times(timetable: Timetable) -> list[tuple]:
    """All that passengers notice of a timetable."""
    return sorted(
        (t.service, t.stations, t.arrivals[1:], t.departures[:-1], t.capacity)
        for t in timetable.trips()
    )
