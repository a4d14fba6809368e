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


def scaled(objectives: Scores) -> Scores:
    """Each objective from 0 at its lowest to 1 at its highest."""
    low = objectives.min(axis=0)
    span = objectives.max(axis=0) - low
    return (objectives - low) / np.where(span > 0, span, 1)


def knee(objectives: Scores) -> int:
    """The row nearest the ideal point, with each objective scaled to its range."""
    return int(np.linalg.norm(scaled(objectives), axis=1).argmin())
