"""Comparing scores: rows of objectives to minimise, with the constraint violation last."""

import numpy as np
from numpy.typing import NDArray

Scores = NDArray[np.float64]


def best_rows(scores: Scores) -> NDArray[np.intp]:
    """The undominated rows among those that violate least, in order of the objectives.

    Of rows that tie, the first is kept, so a later plan has to be better to displace an earlier.
    """
    rows = np.flatnonzero(scores[:, -1] == scores[:, -1].min())
    rows = rows[np.lexsort(scores[rows, -2::-1].T)]
    values = scores[rows, :-1]
    if values.shape[1] == 1:
        return rows[:1]
    if values.shape[1] == 2:
        lowest = np.minimum.accumulate(values[:, 1])
        return rows[np.r_[True, values[1:, 1] < lowest[:-1]]]
    kept: list[int] = []
    for i, value in enumerate(values):
        if not (values[kept] <= value).all(axis=1).any():
            kept.append(i)
    return rows[kept]


def knee(objectives: Scores) -> int:
    """The row nearest the ideal point, with each objective scaled to its range."""
    span = np.ptp(objectives, axis=0)
    scaled = (objectives - objectives.min(axis=0)) / np.where(span > 0, span, 1)
    return int(np.linalg.norm(scaled, axis=1).argmin())
