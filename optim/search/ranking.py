"""Compiled selection by dominance and crowding. DEAP's would take most of a run's time."""

import numpy as np

from optim.search.pareto import Scores, scaled
from sim.common.arrays import Ints
from sim.common.compiling import compiled, inlined


@inlined
def _covers(scores: Scores, one: int, other: int) -> bool:
    """Deb's rule: less violation, or as much and no worse in any objective."""
    last = scores.shape[1] - 1
    if scores[one, last] != scores[other, last]:
        return scores[one, last] < scores[other, last]
    worse = False
    for k in range(last):
        worse |= scores[one, k] > scores[other, k]
    return not worse


@compiled
def sorted_fronts(scores: Scores) -> Ints:
    """`fronts` of rows in `sorted_rows` order, where only an earlier row can cover a later one."""
    front = np.zeros(len(scores), np.int64)
    for i in range(len(scores)):
        depth = 0
        for j in range(i):
            if front[j] >= depth and _covers(scores, j, i):
                depth = front[j] + 1
        front[i] = depth
    return front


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


def sorted_rows(scores: Scores) -> Ints:
    """By violation, then by each objective in turn."""
    return np.lexsort((*scores[:, -2::-1].T, scores[:, -1]))


def fronts(scores: Scores) -> Ints:
    """Each row's front, from 0. A twin falls a front behind, so twins cannot fill a population."""
    order, front = sorted_rows(scores), np.empty(len(scores), np.int64)
    front[order] = sorted_fronts(scores[order])
    return front


def survivors(scores: Scores, keep: int) -> tuple[Ints, Ints]:
    """The best `keep` rows, and the front of each."""
    front = fronts(scores)
    if len(scores) <= keep:
        return np.arange(len(scores)), front
    last = np.partition(front, keep - 1)[keep - 1]
    safe, tied = np.flatnonzero(front < last), np.flatnonzero(front == last)
    rows = np.concatenate([safe, tied[thin(scores[tied, :-1], keep - len(safe))]])
    return rows, front[rows]


def dominates(one: Scores, other: Scores) -> np.ndarray:
    """Row by row, under Deb's rule."""
    better = (one <= other).all(axis=1) & (one < other).any(axis=1)
    return better | (one[:, -1] < other[:, -1])
