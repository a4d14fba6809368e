"""The services of rides. On a through train, one may board one service and leave another."""

import numpy as np

from sim.common.arrays import Ints
from sim.railway.patterns import Patterns


class RideServices:
    """Each such pair is numbered after the timetable's services, and is routed like one of them."""

    def __init__(self, patterns: Patterns) -> None:
        self._patterns, self._plain = patterns, len(patterns.services)
        self._pairs = np.empty(0, np.int64)
        if patterns.arriving_service is not patterns.position_service:
            boarded, left = self._ends(*patterns.offers)
            self._pairs = np.unique((boarded * self._plain + left)[boarded != left])
        # By number: the service on which the ride starts, and the one on which it ends.
        self.boarded: list[int] = [*range(self._plain), *(self._pairs // self._plain).tolist()]
        self.left: list[int] = [*range(self._plain), *(self._pairs % self._plain).tolist()]

    def of(self, position: Ints, hop: Ints) -> Ints:
        """The number for each of these offers."""
        boarded, left = self._ends(position, hop)
        pair = self._plain + np.searchsorted(self._pairs, boarded * self._plain + left)
        return np.where(boarded == left, boarded, pair)

    def _ends(self, position: Ints, hop: Ints) -> tuple[Ints, Ints]:
        patterns = self._patterns
        return patterns.position_service[position], patterns.arriving_service[position + hop]
