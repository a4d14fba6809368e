"""The five neighbourhood moves of Tian et al., section IV-D. Each gives None if it cannot apply."""

import numpy as np

from optim.models.line_plan.evolution import Rng
from optim.models.line_plan.market import FAST, LONG, STOPS, Plan
from sim.common.arrays import Floats, Ints

Thresholds = tuple[float, float]  # the occupancies that count as low and as high


def shorten(rng: Rng, plan: Plan, occupancy: Floats, limits: Thresholds) -> Plan | None:
    """Poorly used 16-car trains lose 8 cars."""
    return _resized(rng, plan, (plan[:, LONG] == 1) & (occupancy < limits[0]))


def lengthen(rng: Rng, plan: Plan, occupancy: Floats, limits: Thresholds) -> Plan | None:
    """Well used 8-car trains gain 8 cars."""
    return _resized(rng, plan, (plan[:, LONG] == 0) & (occupancy > limits[1]))


def withdraw(rng: Rng, plan: Plan, occupancy: Floats, limits: Thresholds) -> Plan | None:
    """Poorly used 8-car trains of a type go. If together they fill one, it makes their stops."""
    poor: Ints = np.flatnonzero((plan[:, LONG] == 0) & (occupancy < limits[0]))
    if not len(poor):
        return None
    poor = _some(rng, poor[plan[poor, FAST] == plan[_one(rng, poor), FAST]])
    if occupancy[poor].sum() < limits[0]:
        return _without(plan, poor)
    merged = plan.copy()
    merged[poor[0], STOPS:] = plan[poor, STOPS:].mean(axis=0) >= 0.5
    return _without(merged, poor[1:])


def splice(rng: Rng, plan: Plan, occupancy: Floats, limits: Thresholds) -> Plan | None:
    """Two 8-car trains of one type with the same stops are coupled."""
    seen: dict[bytes, int] = {}
    for train in rng.permutation(np.flatnonzero(plan[:, LONG] == 0)).tolist():
        twin = seen.setdefault(plan[train].tobytes(), train)
        if twin != train:
            coupled = plan.copy()
            coupled[min(train, twin), LONG] = 1
            return _without(coupled, np.array([max(train, twin)]))
    return None


def relieve(rng: Rng, plan: Plan, occupancy: Floats, limits: Thresholds) -> Plan | None:
    """A well used 16-car train is joined by an 8-car one like it."""
    full = np.flatnonzero((plan[:, LONG] == 1) & (occupancy > limits[1]))
    if not len(full):
        return None
    longer = np.vstack([plan, plan[_one(rng, full)]])
    longer[-1, LONG] = 0
    return longer


MOVES = (shorten, lengthen, withdraw, splice, relieve)


def _one(rng: Rng, trains: Ints) -> int:
    return trains[rng.integers(len(trains))]


def _some(rng: Rng, trains: Ints) -> Ints:
    """One to three: moving all that qualify at once would overshoot."""
    return rng.permutation(trains)[: rng.integers(1, 4)]


def _resized(rng: Rng, plan: Plan, qualify: np.ndarray) -> Plan | None:
    if not qualify.any():
        return None
    resized = plan.copy()
    resized[_some(rng, np.flatnonzero(qualify)), LONG] ^= 1
    return resized


def _without(plan: Plan, trains: Ints) -> Plan:
    """The last trains fill the gaps, so that the rest keep their rows for Eq. 21."""
    plan, size = plan.copy(), len(plan)
    for train in sorted(trains.tolist(), reverse=True):
        size -= 1
        plan[train] = plan[size]
    return plan[:size]
