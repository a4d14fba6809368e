"""Weights from ratings in words (section 4.1): fuzzy numbers, a consistency test, then an SVD."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from optim.models.short_turn.settings import Weights
from sim.common.arrays import Floats
from sim.common.errors import InputError, suggest

FUZZY = {  # Table 2
    "very bad": (0, 0, 20),
    "bad": (0, 10, 30),
    "poor": (0, 20, 40),
    "normal": (30, 50, 70),
    "better": (60, 70, 80),
    "good": (70, 80, 90),
    "very good": (80, 90, 100),
    "superlative": (90, 100, 100),
}
# The paper rates comfort too, and then gives it no part in an objective.
FACTORS = (*Weights.model_fields, "comfort")
RANDOM_INDEX = {4: 0.90, 5: 1.12}  # Saaty's, by the number of factors
MOST_INCONSISTENCY = 0.1


class Rated(NamedTuple):
    weights: Weights
    consistency_ratio: float


def crisp(word: str) -> float:
    """Eq. 14: from 0 to 100."""
    low, middle, high = FUZZY[word]
    return (low + 3 * middle + high) / 5


def svd_weights(matrix: Floats) -> Floats:
    """From the nearest matrix of rank one (Gass and Rapcsák's method, as the paper cites it)."""
    left, _, right = np.linalg.svd(matrix)
    weights = np.abs(left[:, 0]) + 1 / np.abs(right[0])
    return weights / weights.sum()


def consistency_ratio(matrix: Floats) -> float:
    size, largest = len(matrix), np.linalg.eigvals(matrix).real.max()
    return max(float(largest - size), 0.0) / (size - 1) / RANDOM_INDEX[size]


def from_ratings(ratings: dict[str, list[str]], place: str) -> Rated:
    """A key is a factor, rated for importance, or "a/b": how much a matters beside b."""
    scores = {
        _factors(key, place): _scores(said, f"{place}.{key}") for key, said in ratings.items()
    }
    factors = [f for f in FACTORS if f != "comfort" or any(f in key for key in scores)]
    matrix = np.ones((len(factors), len(factors)))
    for (i, first), (j, second) in combinations(enumerate(factors), 2):
        preference = _preference(scores, first, second, place)
        matrix[i, j], matrix[j, i] = preference / (1 - preference), (1 - preference) / preference
    ratio, weights = consistency_ratio(matrix), svd_weights(matrix)
    if ratio > MOST_INCONSISTENCY:
        level = np.log(matrix).mean(axis=1)
        strain = np.abs(np.log(matrix) - level[:, None] + level)
        i, j = sorted(np.unravel_index(strain.argmax(), strain.shape))
        raise InputError(
            f"{place}: the ratings contradict each other (consistency ratio {ratio:.2f}, above "
            f"{MOST_INCONSISTENCY}). Look again at {factors[i]} against {factors[j]}."
        )
    named = dict(zip(Weights.model_fields, weights.tolist(), strict=False))
    return Rated(Weights(**named), ratio)


def _factors(key: str, place: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in key.split("/", 1))
    for name in names:
        if name not in FACTORS:
            raise InputError(f'{place}: no factor "{name}".{suggest(name, FACTORS)}')
    if len(set(names)) < len(names):
        raise InputError(f'{place}: "{key}" compares a factor with itself. Remove it.')
    return names


def _scores(said: list[str], place: str) -> Floats:
    words = [" ".join(word.lower().replace("-", " ").replace("_", " ").split()) for word in said]
    for word in words or [""]:
        if word not in FUZZY:
            raise InputError(f'{place}: "{word}" is not a rating.{suggest(word, FUZZY)}')
    return np.array([crisp(word) for word in words])


def _preference(scores: dict[tuple[str, ...], Floats], a: str, b: str, place: str) -> float:
    """The raters' mean share of the two factors' importance that goes to `a`."""
    direct = np.r_[scores.get((a, b), []), 100 - scores.get((b, a), np.empty(0))]
    if len(direct):
        return float(direct.mean() / 100)
    if (a,) not in scores or (b,) not in scores:
        raise InputError(f'{place}: nothing compares {a} with {b}. Rate both, or add "{a}/{b}".')
    first, second = scores[a,], scores[b,]
    if len(first) != len(second):
        raise InputError(
            f"{place}: {a} has {len(first)} ratings and {b} has {len(second)}. Give each factor "
            "one rating from every rater, in the same order."
        )
    return float(np.mean(first / (first + second)))
