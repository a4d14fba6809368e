"""Eq. 21: the two objectives, each scaled to its range, and then weighted into one."""

from dataclasses import dataclass

import numpy as np

from optim.search.pareto import Scores
from sim.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Scale:
    low: Floats  # cost, imbalance
    high: Floats
    shares: Floats

    @classmethod
    def over(cls, scores: Scores, shares: Floats) -> "Scale":
        """Over the plans that keep the rules, if any do."""
        sound = scores[:, -1] == 0
        values = scores[sound, :2] if sound.any() else scores[:, :2]
        return cls(values.min(axis=0), values.max(axis=0), shares)

    def objective(self, scores: Scores) -> Floats:
        span = np.where(self.high > self.low, self.high - self.low, np.abs(self.high) + 1e-9)
        return (scores[..., :2] - self.low) / span @ self.shares

    def order(self, scores: Scores) -> np.ndarray:
        """The rows from best to worst."""
        return np.lexsort((self.objective(scores), scores[:, -1]))
