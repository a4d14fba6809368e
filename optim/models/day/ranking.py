"""The order of a population: by front, then by the paper's local sorting within each."""

from collections.abc import Sequence

import numpy as np

from optim.search.pareto import Scores, sorted_fronts, sorted_rows, within
from sim.common.arrays import Flags, Floats, Ints
from sim.common.compiling import compiled


def elites(scores: Scores, weights: Floats, reference: Sequence[float] | None = None) -> Ints:
    """For each weight, the row of least cost + weight × time: within `reference`, if any is."""
    allowed = scores[:, 2] == scores[:, 2].min()
    if reference is not None and (valid := allowed & within(scores, reference)).any():
        allowed = valid
    rows = np.flatnonzero(allowed)
    return rows[(scores[rows, 0] + weights[:, None] * scores[rows, 1]).argmin(1)]


def ranked(
    scores: Scores, crowding: bool = False, valid: Flags | None = None, elite: Flags | None = None
) -> tuple[Ints, Ints]:
    """The rows from best to worst, and each row's front. Of twins, the later rows come last.

    Within a front, valid plans come first, as if the others' distances were cleared; then elites.
    """
    everyone = np.ones(len(scores), bool)
    valid, elite = (everyone if flags is None else flags for flags in (valid, elite))
    order = sorted_rows(scores)
    scores, distinct = scores[order], everyone.copy()
    distinct[1:] = (scores[1:] != scores[:-1]).any(axis=1)
    front = np.full(len(scores), len(scores))
    front[distinct] = sorted_fronts(scores[distinct])
    distance = _distances(scores, front, valid[order], crowding)
    fronts = np.empty_like(front)
    fronts[order] = front
    return order[np.lexsort((-distance, ~elite[order], ~valid[order], front))], fronts


@compiled
def _distances(scores: Scores, front: Ints, valid: Flags, crowding: bool) -> Floats:
    """How far each of the sorted rows is from its neighbours in its front."""
    size = len(scores)
    last, before, after = np.full(size, -1), np.full(size, -1), np.full(size, -1)
    for i in range(size):
        if front[i] < size:
            j, last[front[i]] = last[front[i]], i
            if j >= 0 and valid[j] == valid[i]:
                before[i], after[j] = j, i

    distance = np.full(size, np.inf)
    if crowding:
        for i in range(size):
            if before[i] >= 0 and after[i] >= 0:
                left, right = i, last[front[i]]
                while before[left] >= 0:
                    left = before[left]
                distance[i] = 0
                for axis in range(2):
                    width = scores[after[i], axis] - scores[before[i], axis]
                    distance[i] += width / (scores[right, axis] - scores[left, axis])
        return distance

    # Neighbourhood distance: the area between a plan and its neighbours that it alone dominates.
    # The least is taken out first, so that two close plans do not both lose their places.
    reached = 0.0
    while True:
        weakest, least = -1, np.inf
        for i in range(size):
            if before[i] >= 0 and after[i] >= 0:
                area = (scores[after[i], 0] - scores[i, 0]) * (scores[before[i], 1] - scores[i, 1])
                if area < least:
                    weakest, least = i, area
        if weakest < 0:
            return distance
        distance[weakest] = reached = max(reached, least)
        after[before[weakest]], before[after[weakest]] = after[weakest], before[weakest]
        before[weakest] = -1
