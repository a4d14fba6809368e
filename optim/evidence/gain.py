"""Measures a plan's gain again on passengers that the search never saw."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.evidence.audit import same_trains
from optim.evidence.hours import Evidence
from optim.search.oracle import EVIDENCE_DRAWS
from optim.search.problem import Problem
from sim.common.statistics import Estimate, saving
from sim.common.wording import counted
from sim.common.workers import Workers
from sim.railway.timetable import Timetable
from sim.results.result import Result
from sim.simulator import Simulator


@dataclass(frozen=True)
class Gain:
    """Shares of the baseline's figure that the plan saves. Negative is worse; 1 is the most."""

    objective: str
    fitted: float  # on the passengers of the search
    fresh: float
    fresh_ci95: tuple[float, float]
    draws: int
    method: str
    side_effects: dict[str, dict[str, Any]]  # by name: fresh and fresh_ci95


def measure_gain(
    problem: Problem, baseline: Result, best: Result, evidence: Evidence, workers: Workers
) -> Gain:
    """Runs both results' timetables on `fresh_draws` new draws of passengers, the same for each.

    A model that is judged on passenger-hours against today takes the evidence's draws instead.
    """
    settings, objective = problem.settings, problem.objectives[problem.judged_on]
    fitted = _share(_figures(problem, baseline)[:1], _figures(problem, best)[:1]).value
    against_today = same_trains(baseline.planned, problem.scenario.timetable)
    if problem.judged_on_hours and against_today and not problem.side_effects(best):
        saved = np.array([evidence.hours_saved, *evidence.hours_saved_ci95])
        share, low, high = np.minimum(saved / (evidence.hours_today or 1), 1).tolist()
        method = f"{counted(evidence.draws, 'fresh draw')} of passengers under real running"
        return Gain(objective, fitted, share, (low, high), evidence.draws, method, {})
    draws = range(1, settings.fresh_draws + 1)
    study = (problem, baseline.planned, best.planned)
    needed = draws[:1] if baseline is best else draws  # the same trains save nothing on any draw
    before, after = np.transpose(workers.map(_on_fresh_draw, study, needed), (1, 2, 0)).tolist()
    fresh, *others = map(_share, before, after)
    method = f"{len(draws)} fresh draws of passengers"
    if problem.scenario.demand.ids is not None:
        method = (
            f"{len(draws)} copies of the passenger list, each time jittered by up to "
            f"{settings.jitter} s either way"
        )
    return Gain(
        objective,
        fitted,
        fresh.value,
        (fresh.low, fresh.high),
        len(draws),
        method,
        {
            name: {"fresh": other.value, "fresh_ci95": (other.low, other.high)}
            for name, other in zip(problem.side_effects(best), others, strict=True)
        },
    )


def _share(before: list[float], after: list[float]) -> Estimate:
    """No more than all of a figure can be saved, whatever its interval or its sign."""
    return Estimate(*(min(share, 1.0) for share in saving(before, after)))


def _figures(problem: Problem, result: Result) -> list[float]:
    objective = problem.score(result).objectives[problem.judged_on]
    return [objective, *problem.side_effects(result).values()]


def _on_fresh_draw(study: tuple[Problem, Timetable, Timetable], draw: int) -> list[list[float]]:
    problem, *timetables = study
    oracle, simulator, figures = problem.oracle, None, []
    for timetable in timetables:
        if simulator is None or problem.replan:
            replan = timetable if problem.replan else None
            riders = oracle.riders(draw, problem.settings.jitter, replan)
            simulator = Simulator(problem.scenario, riders, oracle.engine)
        result = simulator.run_day(timetable, EVIDENCE_DRAWS + draw, totals_first=True)
        figures.append(_figures(problem, result))
    return figures
