"""Measures a plan's gain again on passengers that the search never saw."""

from dataclasses import dataclass

from optim.problem import Problem
from sim.result import Result
from sim.simulator import Simulator
from sim.statistics import saving
from sim.timetable import Timetable
from sim.workers import Workers


@dataclass(frozen=True)
class Gain:
    """Shares of the baseline's figure that the plan saves. Negative is worse."""

    objective: str
    fitted: float  # on the passengers of the search
    fresh: float
    fresh_ci95: tuple[float, float]
    draws: int
    method: str


def measure_gain(problem: Problem, baseline: Result, best: Result, workers: Workers) -> Gain:
    settings = problem.settings
    draws = range(1, settings.fresh_draws + 1)
    pairs = workers.map(_on_fresh_draw, (problem, baseline.timetable, best.timetable), draws)
    fresh = saving([before for before, _ in pairs], [after for _, after in pairs])
    method = f"{len(draws)} fresh draws of passengers from the demand"
    if problem.scenario.demand.ids is not None:
        method = (
            f"{len(draws)} copies of the passenger list, each time jittered by up to "
            f"{settings.jitter} s either way"
        )
    return Gain(
        problem.objectives[problem.judged_on],
        saving([_judge(problem, baseline)], [_judge(problem, best)]).value,
        fresh.value,
        (fresh.low, fresh.high),
        len(draws),
        method,
    )


def _judge(problem: Problem, result: Result) -> float:
    return problem.score(result).objectives[problem.judged_on]


def _on_fresh_draw(study: tuple[Problem, Timetable, Timetable], draw: int) -> tuple[float, float]:
    problem, *timetables = study
    oracle, riders, figures = problem.oracle, None, []
    for timetable in timetables:
        if riders is None or problem.replan:
            riders = oracle.riders(
                draw, problem.settings.jitter, timetable if problem.replan else None
            )
        result = Simulator(problem.scenario, riders, oracle.engine).run(
            timetable, totals_first=True
        )
        figures.append(_judge(problem, result))
    return figures[0], figures[1]
