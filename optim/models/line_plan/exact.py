"""The exact seat assignment, on HiGHS: whole riders, at the least passenger cost (Eq. 6)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from optim.models.line_plan.market import (
    LONG,
    STOPS,
    Accounts,
    Market,
    Plan,
    accounts,
    least_passenger_km,
    ride_costs,
)
from optim.models.line_plan.seating import seat
from optim.search.highs import milp
from sim.common.arrays import Floats, Ints

TOLERANCE = 1e-4  # as a share of the passenger cost; HiGHS's own default
NEAR = 10  # riders either side of the relaxation
LARGE = 2000  # rides on offer, beyond which the full problem takes minutes and is not tried
NODES = 500  # a limit on work and not on time, so that every machine gives the same answer


@dataclass(frozen=True, eq=False)
class Booking:
    """A plan with its seats assigned exactly."""

    plan: Plan
    seats: Ints
    flow: Ints  # by OD pair and train
    exact: Accounts
    fast: Accounts
    bound: float  # no assignment has a lower passenger cost

    @property
    def score(self) -> tuple[float, float, float]:
        return -self.exact.profit, self.exact.passenger_cost, self.exact.violation


def book(market: Market, plan: Plan, seats: Ints | None = None) -> Booking:
    """Where no assignment reaches the minimum occupancy, it is waived and counted as violated."""
    seats = market.seats[plan[:, LONG]] if seats is None else seats
    costs = ride_costs(market, plan)
    quick = seat(market, plan, seats, costs, True)
    fast = accounts(market, plan, seats, costs, quick)
    least = least_passenger_km(market, plan, seats)
    solved = _solve(market, plan, seats, costs, least) or _solve(
        market, plan, seats, costs, 0 * least
    )
    flow, bound = solved or (quick, fast.passenger_cost)
    exact = accounts(market, plan, seats, costs, flow)
    if fast.violation == 0 and (exact.violation > 0 or fast.passenger_cost < exact.passenger_cost):
        flow, exact = quick, fast  # better by less than the tolerance, or the nodes ran out
    return Booking(plan, seats, flow, exact, fast, min(bound, exact.passenger_cost))


def _solve(
    market: Market, plan: Plan, seats: Ints, costs: Floats, least: Floats
) -> tuple[Ints, float] | None:
    # Late, which saves 0.3 s where only settings are read.
    from scipy.optimize import Bounds, LinearConstraint, OptimizeResult
    from scipy.sparse import coo_array

    pair, train = np.nonzero(np.isfinite(costs))
    if not len(pair):
        return None
    count, ride = len(pair), np.arange(len(pair))
    pairs, low, high = len(costs), market.low[pair], market.high[pair]

    def rows(values: Floats, row: Ints, column: Ints, height: int) -> coo_array:
        return coo_array((values, (row, column)), (height, count + pairs))

    # The variables are the rides on offer, then each pair's stranded riders.
    demand = rows(
        np.ones(count + pairs), np.r_[pair, np.arange(pairs)], np.arange(count + pairs), pairs
    )
    stations = np.arange(len(market.km))
    aboard, stop = np.nonzero(
        (low[:, None] <= stations) & (stations < high[:, None]) & (plan[train, STOPS:] > 0)
    )
    legs, leg = np.unique(
        (train[aboard] * 2 + market.way[pair[aboard]]) * len(stations) + stop, return_inverse=True
    )
    load = rows(np.ones(len(leg)), leg, aboard, len(legs))
    carried = rows(market.km[high] - market.km[low], train, ride, len(plan))
    solve = partial(
        milp,
        np.r_[costs[pair, train], np.full(pairs, market.penalty)],
        constraints=[
            LinearConstraint(demand, market.riders, market.riders),
            LinearConstraint(load, ub=seats[legs // (2 * len(stations))]),  # Eq. 8
            LinearConstraint(carried, lb=least),  # Eq. 9
        ],
    )
    relaxed = solve()
    if relaxed.x is None:
        return None

    # Whole riders close to the relaxation nearly always come within the tolerance of its bound,
    # in a small part of the time that the full problem takes.
    def whole(bounds: Bounds | None = None) -> OptimizeResult:
        gap, nodes = (10 * TOLERANCE, 1) if count > LARGE else (1e-6, NODES)
        options = {"mip_rel_gap": gap, "node_limit": nodes}  # anew each time: SciPy empties it
        return solve(integrality=1, bounds=bounds, options=options)

    riders, used = np.rint(relaxed.x), relaxed.x > 1e-6
    used[count:] |= count > LARGE  # where rounding finds no seat, a rider can still be stranded
    answer = whole(Bounds(np.maximum(riders - NEAR, 0), riders + NEAR * used))
    bound = relaxed.fun
    if count <= LARGE and (answer.x is None or answer.fun - bound > TOLERANCE * answer.fun):
        full = whole()
        if full.x is not None:
            bound = max(bound, full.mip_dual_bound)
            answer = full if answer.x is None or full.fun < answer.fun else answer
    if answer.x is None:
        return None
    flow = np.zeros(costs.shape, np.int64)
    flow[pair, train] = np.rint(answer.x[:count])
    return flow, float(bound)
