"""Compiled selection by front and crowding. DEAP's would take most of a run's time."""

import numpy as np

from optim.search.pareto import Scores, fronts, scaled
from sim.common.arrays import Ints
from sim.common.compiling import compiled


@compiled
def _thin(values: Scores, orders: Ints, keep: int) -> Ints:
    count, width = values.shape
    before, after = np.full((count, width), -1), np.full((count, width), -1)
    for k in range(width):
        for i in range(count - 1):
            after[orders[i, k], k], before[orders[i + 1, k], k] = orders[i + 1, k], orders[i, k]
    room, stale = np.zeros(count), np.ones(count, np.bool_)
    left = np.ones(count, np.bool_)
    for _ in range(count - keep):
        tightest = -1
        for i in range(count):
            if not left[i]:
                continue
            if stale[i]:
                room[i], stale[i] = 0.0, False
                for k in range(width):
                    low, high = before[i, k], after[i, k]
                    room[i] += np.inf if min(low, high) < 0 else values[high, k] - values[low, k]
            if tightest < 0 or room[i] < room[tightest]:
                tightest = i
        left[tightest] = False
        for k in range(width):
            low, high = before[tightest, k], after[tightest, k]
            if low >= 0:
                after[low, k], stale[low] = high, True
            if high >= 0:
                before[high, k], stale[high] = low, True
    return np.nonzero(left)[0]


def thin(objectives: Scores, keep: int) -> Ints:
    """The rows that stay when the most crowded are dropped one by one (Kukkonen and Deb, 2006)."""
    return _thin(scaled(objectives), np.argsort(objectives, axis=0, kind="stable"), keep)


def survivors(scores: Scores, keep: int) -> tuple[Ints, Ints]:
    """The best `keep` rows, and the front of each."""
    front = fronts(scores)
    if len(scores) <= keep:
        return np.arange(len(scores)), front
    last = np.partition(front, keep - 1)[keep - 1]
    safe, tied = np.flatnonzero(front < last), np.flatnonzero(front == last)
    rows = np.concatenate([safe, tied[thin(scores[tied, :-1], keep - len(safe))]])
    return rows, front[rows]
