"""Measures a plan's gain again on passengers that the search never saw."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.search.problem import Problem
from sim.common.statistics import saving
from sim.common.workers import Workers
from sim.railway.timetable import Timetable
from sim.results.result import Result
from sim.simulator import Simulator


@dataclass(frozen=True)
class Gain:
    """Shares of the baseline's figure that the plan saves. Negative is worse."""

    objective: str
    fitted: float  # on the passengers of the search
    fresh: float
    fresh_ci95: tuple[float, float]
    draws: int
    method: str
    side_effects: dict[str, dict[str, Any]]  # by name: fresh and fresh_ci95


def measure_gain(problem: Problem, baseline: Result, best: Result, workers: Workers) -> Gain:
    """Runs both results' timetables on `fresh_draws` new draws of passengers, the same for each."""
    settings = problem.settings
    draws = range(1, settings.fresh_draws + 1)
    study = (problem, baseline.planned, best.planned)
    before, after = np.transpose(workers.map(_on_fresh_draw, study, draws), (1, 2, 0)).tolist()
    fresh, *others = map(saving, before, after)
    method = f"{len(draws)} fresh draws of passengers"
    if problem.scenario.demand.ids is not None:
        method = (
            f"{len(draws)} copies of the passenger list, each time jittered by up to "
            f"{settings.jitter} s either way"
        )
    return Gain(
        problem.objectives[problem.judged_on],
        saving(_figures(problem, baseline)[:1], _figures(problem, best)[:1]).value,
        fresh.value,
        (fresh.low, fresh.high),
        len(draws),
        method,
        {
            name: {"fresh": other.value, "fresh_ci95": (other.low, other.high)}
            for name, other in zip(problem.side_effects(best), others, strict=True)
        },
    )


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
        figures.append(_figures(problem, simulator.run(timetable, totals_first=True)))
    return figures
