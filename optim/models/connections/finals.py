"""Runs the best plans of a search for everyone, and under real running on further draws."""

from typing import NamedTuple

import numpy as np

from optim.models.connections.draws import DRAWS, Draws, mean_totals, opposite_days
from optim.models.connections.objective import Guard, Objective
from optim.models.connections.vetting import Leader
from optim.search.oracle import Oracle
from sim.common.workers import Workers
from sim.engines.trace import Totals
from sim.railway.timetable import Timetable
from sim.results.measures import exits
from sim.results.result import Result
from sim.simulator import Simulator

FINALISTS = 8


class _Field(NamedTuple):
    oracle: Oracle
    objective: Objective
    plans: list[Timetable]


class _Run(NamedTuple):
    objective: float
    seconds: int  # whole journeys of everyone who rides, with the penalty
    totals: Totals


def finalists(leaders: list[Leader]) -> list[Leader]:
    """The last few, and ever fewer of the earlier ones, which have more to spare."""
    back = np.unique(np.geomspace(1, len(leaders), FINALISTS).round().astype(int))
    return [leaders[-n] for n in back[::-1] if leaders[-n].genes.any()]


def winner(draws: Draws, objective: Objective, plans: list[Timetable], workers: Workers) -> int:
    """The best of `plans` that does no harm. The first is today's, and wins a tie."""
    numbers = range(DRAWS, 2 * DRAWS if draws.step == 1 else DRAWS + 1)
    by_draw = workers.map(_runs, _Field(draws.oracle, objective, plans), numbers)
    runs = [[run for draw in by_draw for run in draw[plan]] for plan in range(len(plans))]
    cost, seconds = np.mean([[run[:2] for run in own] for own in runs], axis=1).T
    harms = (seconds > seconds[0]) & draws.running
    if draws.step > 1:  # the search could only estimate these
        totals = [mean_totals([run.totals for run in own]) for own in runs]
        guard = Guard(draws.oracle.scenario, objective.settings, totals[0])
        harms |= np.array([guard.violation(own) > 0 for own in totals])
    return int(np.where(harms, np.inf, cost).argmin())


def _runs(field: _Field, draw: int) -> list[list[_Run]]:
    """By plan."""
    oracle, objective, plans = field

    def measured(result: Result) -> _Run:
        left, penalty = exits(result), oracle.scenario.settings.undelivered.seconds
        journeys = np.where(left < 0, penalty, left - result.riders.passengers.time)
        return _Run(objective(result), int(journeys.sum()), result.totals)

    if oracle.scenario.settings.running is None:
        return [[measured(oracle.run(plan))] for plan in plans]
    run = Simulator(oracle.scenario, oracle.search_riders(draw), oracle.engine).run
    return [[measured(run(day)) for day in opposite_days(oracle, plan, draw)] for plan in plans]
