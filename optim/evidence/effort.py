"""How many draws the evidence takes, and how long all that follows a search will last."""

from typing import NamedTuple

from optim.search.problem import Problem

MOST_AT_ONCE = 6_000_000  # passengers in the draws that are in memory together
SIMPY_SLOWER = 10  # than the compiled engine, the drawing of passengers included

# Seconds of one core for each passenger.
DRAW, RUN, SIMPY_RUN, FILES = 2.5e-6, 0.15e-6, 8e-6, 3e-6


class Effort(NamedTuple):
    """A large network needs few draws, since each is a mean over more people and trains."""

    draws: int  # of passengers
    delays: int  # draws of delays on each of those
    varied: int  # the draws of passengers on which the assumptions are varied too
    at_once: int  # the most draws to hold in memory


def choose_effort(problem: Problem) -> Effort:
    """By the number of passengers alone, so that the evidence is the same on every machine."""
    oracle, settings = problem.oracle, problem.settings
    size = oracle.passengers * (SIMPY_SLOWER if oracle.engine == "simpy" else 1)
    if size < 200_000:
        draws, delays, varied = 10, 2, 3
    elif size < 2_000_000:
        draws, delays, varied = 4, 4, 2
    else:
        draws, delays, varied = 4 if size < 3_000_000 else 3, 2, 1
    if "fresh_draws" in settings.model_fields_set:
        draws = settings.fresh_draws
    if 0 < (days := len(oracle.fresh_days)) < draws:
        draws += -draws % days  # each day counts alike
    return Effort(draws, delays, varied, max(MOST_AT_ONCE // max(oracle.passengers, 1), 1))


def seconds_after_search(problem: Problem, workers: int) -> float:
    """A rough forecast for the evidence, the check on SimPy and the files."""
    effort, oracle = choose_effort(problem), problem.oracle
    draw = DRAW * (2 if problem.replan else 1)
    run = SIMPY_RUN if oracle.engine == "simpy" else RUN
    shared = effort.draws * (draw + 2 * effort.delays * run) + effort.varied * 10 * run
    if not problem.judged_on_hours:
        shared += problem.settings.fresh_draws * (draw + 2 * run)
    alone = DRAW + SIMPY_RUN * (1 if oracle.large else 2) + FILES
    return 2 + oracle.passengers * (shared / min(workers, effort.at_once) + alone)
