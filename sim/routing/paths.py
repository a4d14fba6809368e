"""What the compiled route searches read and write."""

from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints

NEVER = 1 << 30
CHOICE_COLUMNS, LOOKUP_COLUMNS = 12, 9  # of a label, in choice.py and in lookup.py
FINISHED, NEEDS_LABELS, NEEDS_POOL = range(3)  # how a search ends


class Paths(NamedTuple):
    """Paths lie end to end in the pool. Passenger `p`'s starts at `path[p]`, which may be -1."""

    path: Ints
    pool: Ints
    used: Ints  # one number: how much of the pool

    @staticmethod
    def of(path: Ints, pool: Ints | None = None) -> "Paths":
        pool = np.empty(0, np.int32) if pool is None else pool.copy()
        return Paths(path, pool, np.array([len(pool)], np.int64))


class Costs(NamedTuple):
    """What passengers expect at one time of day."""

    arc: Ints  # weighted seconds, or NEVER
    time: int  # -1: any time
    penalty: int
    detour: int
    scale: float
    alternatives: int


class Limits(NamedTuple):
    """What no journey can beat."""

    ride: Ints  # by arc: a leg's quickest ride; 0 for a walk
    last: Ints  # by arc: a leg's last departure; NEVER for a walk
    penalty: int
