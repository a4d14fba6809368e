"""The local search: tries moves on several simulated days, and keeps those that pay. Compiled."""

from typing import NamedTuple

import numpy as np

from optim.models.retime.keeping import KEPT, TRIED, conclude, try_move
from optim.models.retime.moves import Neighbours, spell_out
from optim.models.retime.records import Limits, Move, Plan
from sim.common.clock import LATEST
from sim.common.compiling import Array, compiled, inlined, signed, subroutine
from sim.engines.incremental.records import DayState, QueueLayout
from sim.engines.incremental.trains import day_of, move_trip, settle

REPEATS = 8  # of a move that pays


class OpenDays(NamedTuple):
    """The simulated days on which moves are tried."""

    layout: QueueLayout
    state: DayState
    arrival: np.ndarray  # by day and call: as today's timetable runs that day
    departure: np.ndarray
    times: np.ndarray  # scratch
    # The engine runs a through train as one trip:
    train: np.ndarray  # by trip of the timetable, the engine's
    calls: np.ndarray  # by call of the engine, the timetable's
    weights: np.ndarray  # the cost in seconds of each of the engine's SUMS
    shift_cost: float  # of each second in a gene


@compiled
def climb(
    days: OpenDays,
    limits: Limits,
    plan: Plan,
    move: Move,
    near: Neighbours,
    proposals: Array,
    most: int,
) -> int:
    """Tries the proposals in turn, each way, and returns how many moves it scored: up to `most`.

    Days come in pairs with opposite delays. Most moves are bad, and are dropped after one pair.
    """
    count, scored = len(days.arrival), 0
    before = np.empty((2, count))
    for d in range(count):
        before[0, d], before[1, d] = _cost(days, d), days.state.tally[d, 0].lost
    for p in range(len(proposals)):
        spell_out(proposals[p], near, plan.genes[KEPT], move)
        strayed, gains, sign = 0, 0, signed(1)
        while move.size[0] and gains < REPEATS and scored < most:
            tried, change, more_lost = 0, 0.0, 0.0
            if try_move(limits, plan, move, sign):
                scored, price = scored + 1, _price(days, plan, move)
                while tried < count and (tried & 1 or change <= 0):
                    d = (2 * p + tried) % count
                    _follow(days, d, limits, plan.moved[TRIED], move)
                    change += _cost(days, d) - before[0, d] + price
                    more_lost += days.state.tally[d, 0].lost - before[1, d]
                    tried += 1
            pays = tried == count and change < 0 and more_lost <= 0
            conclude(limits, plan, move, signed(pays))
            strayed = 0 if pays else max(strayed, tried)
            if pays:
                gains += 1
                for d in range(count):
                    before[0, d], before[1, d] = _cost(days, d), days.state.tally[d, 0].lost
            elif gains or sign < 0:
                break
            else:
                sign = -sign
        for nth in range(strayed):
            _follow(days, (2 * p + nth) % count, limits, plan.moved[KEPT], move)
    return scored


@compiled
def worth_alone(
    days: OpenDays, limits: Limits, plan: Plan, move: Move, genes: Array, steps: Array
) -> Array:
    """The seconds that each gene's step saves over all the days; nothing if it breaks a rule."""
    saved, move.size[0] = np.zeros(len(genes)), 1
    for nth in range(len(genes)):
        move.genes[0], move.steps[0] = genes[nth], steps[nth]
        for d in range(len(days.arrival) * try_move(limits, plan, move, signed(1))):
            saved[nth] += _cost(days, d)
            _follow(days, d, limits, plan.moved[TRIED], move)
            saved[nth] -= _cost(days, d)
            _follow(days, d, limits, plan.moved[KEPT], move)
        conclude(limits, plan, move, signed(KEPT))
    return saved


@inlined
def _cost(days: OpenDays, d: int) -> float:
    tally, weights = days.state.tally[d, 0], days.weights
    cost = weights[0] * tally.journey + weights[1] * tally.wait + weights[2] * tally.stranded
    return cost + weights[3] * tally.crowded + weights[4] * tally.lost


@inlined
def _price(days: OpenDays, plan: Plan, move: Move) -> float:
    seconds = 0
    for nth in range(move.size[0]):
        seconds += abs(plan.genes[TRIED, move.genes[nth]]) - abs(plan.genes[KEPT, move.genes[nth]])
    return days.shift_cost * seconds


@subroutine
def _follow(days: OpenDays, d: int, limits: Limits, moved: Array, move: Move) -> None:
    """Gives the move's trains the times in `moved`, on day `d`."""
    day, first = day_of(days.state, d), days.layout.first_call
    arrival, departure, calls = days.times[0], days.times[1], days.calls
    for nth in range(move.size[0]):
        gene = limits.genes[move.genes[nth]]
        for m in range(gene.first, gene.end):
            trip = signed(days.train[limits.members[m]])
            for c in range(first[trip], first[trip + 1]):
                comes = days.arrival[d, c] + moved[calls[max(c - 1, first[trip])]]
                arrival[c] = min(max(comes, 0), LATEST)
                departure[c] = min(max(days.departure[d, c] + moved[calls[c]], 0), LATEST)
            move_trip(days.layout, day, trip, arrival, departure)
    settle(days.layout, day)
