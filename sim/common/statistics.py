"""Confidence intervals over replications."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Estimate(NamedTuple):
    """A value and its 95% interval."""

    value: float
    low: float
    high: float


def mean_of(samples: Sequence[float]) -> Estimate:
    """Student's interval. One sample has no spread to measure, so its interval is a point."""
    n, mean = len(samples), float(np.mean(samples))
    half = float(stdtrit(n - 1, 0.975) * np.std(samples, ddof=1) / np.sqrt(n)) if n > 1 else 0.0
    return Estimate(mean, mean - half, mean + half)


def saving(before: Sequence[float], after: Sequence[float]) -> Estimate:
    """The share of `before` that `after` saves, from paired samples (delta method for a ratio)."""
    old, new = np.asarray(before, float), np.asarray(after, float)
    scale = abs(old.mean()) or abs(new.mean())  # any cost on a base of nothing reads as -100%
    if not scale:
        return Estimate(0.0, 0.0, 0.0)
    share = float((old - new).mean() / scale)
    drift = share * np.sign(old.mean()) * (old - old.mean())
    return mean_of(((old - new - drift) / scale).tolist())._replace(value=share)
