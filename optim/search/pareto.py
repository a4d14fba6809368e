"""Comparing scores: rows of objectives to minimise, with the constraint violation last."""

from collections.abc import Sequence

import numpy as np

from sim.common.arrays import Flags, Floats, Ints
from sim.common.compiling import compiled, inlined

Scores = Floats


@inlined
def _covers(ones: Scores, i: int, others: Scores, j: int) -> bool:
    """Deb's rule for two rows: less violation, or as much and no worse in any objective."""
    last = ones.shape[1] - 1
    if ones[i, last] != others[j, last]:
        return ones[i, last] < others[j, last]
    worse = False
    for k in range(last):
        worse |= ones[i, k] > others[j, k]
    return not worse


@compiled
def dominates(ones: Scores, others: Scores) -> Flags:
    """Row by row, whether the first is better by Deb's rule. Of twins, neither is."""
    better = np.empty(len(ones), np.bool_)
    for i in range(len(ones)):
        better[i] = _covers(ones, i, others, i) and not _covers(others, i, ones, i)
    return better


def best_rows(scores: Scores) -> Ints:
    """The undominated rows among those that violate least, in order of the objectives.

    Of rows that tie, the first is kept, so a later plan has to be better to displace an earlier.
    """
    rows = np.flatnonzero(scores[:, -1] == scores[:, -1].min())
    return _uncovered(scores, rows[sorted_rows(scores[rows])])


@compiled
def _uncovered(scores: Scores, order: Ints) -> Ints:
    kept, count = np.empty_like(order), 0
    for row in order:
        # With up to two objectives, the last row kept covers whatever an earlier one would.
        k = max(count - 1, 0) if scores.shape[1] <= 3 else 0
        while k < count and not _covers(scores, kept[k], scores, row):
            k += 1
        if k == count:
            kept[count], count = row, count + 1
    return kept[:count]


def sorted_rows(scores: Scores) -> Ints:
    """By violation, then by each objective in turn."""
    return np.lexsort((*scores[:, -2::-1].T, scores[:, -1]))


def fronts(scores: Scores) -> Ints:
    """Each row's front, from 0. A twin falls a front behind, so twins cannot fill a population."""
    order, front = sorted_rows(scores), np.empty(len(scores), np.int64)
    front[order] = sorted_fronts(scores[order])
    return front


@compiled
def sorted_fronts(scores: Scores) -> Ints:
    """`fronts` of rows in `sorted_rows` order, where only an earlier row can cover a later one."""
    front = np.zeros(len(scores), np.int64)
    for i in range(len(scores)):
        depth = 0
        for j in range(i):
            if front[j] >= depth and _covers(scores, j, scores, i):
                depth = front[j] + 1
        front[i] = depth
    return front


def within(scores: Scores, reference: Sequence[float]) -> Flags:
    """For each row, whether it is no worse than the reference point on either of two objectives."""
    return (scores[:, 0] <= reference[0]) & (scores[:, 1] <= reference[1])


def scaled(objectives: Scores) -> Scores:
    """Each objective from 0 at its lowest to 1 at its highest."""
    low = objectives.min(axis=0)
    span = objectives.max(axis=0) - low
    return (objectives - low) / np.where(span > 0, span, 1)


def knee(objectives: Scores) -> int:
    """The row nearest the ideal point, with each objective scaled to its range."""
    return int(np.linalg.norm(scaled(objectives), axis=1).argmin())
