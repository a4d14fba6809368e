"""A line plan's money: what a ride costs and a plan earns (Tian et al., Eqs. 1 to 9).

A plan is a matrix with a row for each train: WAYS, FAST, LONG, then a flag for each stop.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.common.arrays import Floats, Ints
from sim.common.compiling import compiled

Plan = NDArray[np.uint8]

WAYS = 0  # 1 if the train runs up the kilometre posts, 2 down, 3 both; 0 in an unused row
FAST = 1  # G, not D
LONG = 2  # 16 cars, not 8
STOPS = 3
TYPES, CARS = ("D", "G"), (8, 16)


class Market(NamedTuple):
    """Stations are numbered along the corridor, leaving out those where no train may stop."""

    km: Floats  # by station
    # By OD pair with demand, longest first:
    low: Ints
    high: Ints
    way: Ints  # 0 from `low` to `high`, 1 back
    riders: Ints
    # By type, D then G:
    pace: Floats  # seconds a km
    fare: Floats
    stop_fee: Floats
    cost_per_km: Floats  # and by length
    seats: Ints  # by length
    ways: int  # that a planned train runs
    dwell: float
    stop_loss: float
    value_of_time: float  # money a second
    penalty: float  # money for each rider stranded
    tax: float
    min_occupancy: float


class Accounts(NamedTuple):
    profit: float
    passenger_cost: float
    stranded: int
    violation: float  # occupancy short of the minimum, plus OD pairs without a direct train


@compiled
def ride_costs(market: Market, plan: Plan) -> Floats:
    """By OD pair and train, a rider's fare and time (Eqs. 4 and 5); infinite if it skips an end."""
    km, low, high, way = market.km, market.low, market.high, market.way
    costs, made = np.full((len(low), len(plan)), np.inf), np.zeros(len(km))
    a_stop = market.value_of_time * (market.dwell + market.stop_loss)
    no_dwell = market.value_of_time * market.dwell
    for t in range(len(plan)):
        fast, count = plan[t, FAST], 0
        a_km = market.fare[fast] + market.value_of_time * market.pace[fast]
        for s in range(len(km)):
            count += plan[t, STOPS + s]
            made[s] = count
        for q in range(len(low)):
            i, j = low[q], high[q]
            if plan[t, STOPS + i] & plan[t, STOPS + j] & (plan[t, WAYS] >> way[q]):
                costs[q, t] = a_km * (km[j] - km[i]) + a_stop * (made[j] - made[i]) - no_dwell
    return costs


@compiled
def train_km(market: Market, plan: Plan) -> Floats:
    """By train, the distance run, both ways counted."""
    km, run = market.km, np.zeros(len(plan))
    for t in range(len(plan)):
        first, last = 0, len(km) - 1
        while first < last and not plan[t, STOPS + first]:
            first += 1
        while first < last and not plan[t, STOPS + last]:
            last -= 1
        run[t] = (km[last] - km[first]) * (1 + (plan[t, WAYS] == 3))
    return run


@compiled
def passenger_km(market: Market, flow: Ints) -> Floats:
    km, low, high, carried = market.km, market.low, market.high, np.zeros(flow.shape[1])
    for q in range(len(flow)):
        length = km[high[q]] - km[low[q]]
        for t in range(len(carried)):
            carried[t] += flow[q, t] * length
    return carried


@compiled
def least_passenger_km(market: Market, plan: Plan, seats: Ints) -> Floats:
    """Eq. 9, over a round trip. One of today's trains that has no return twin is not held to it."""
    return train_km(market, plan) * seats * market.min_occupancy * (plan[:, WAYS] == market.ways)


@compiled
def running_costs(market: Market, plan: Plan) -> Floats:
    costs = train_km(market, plan)
    for t in range(len(plan)):
        stops, fast = 0, plan[t, FAST]
        for s in range(STOPS, plan.shape[1]):
            stops += plan[t, s]
        fees = market.stop_fee[fast] * stops * (1 + (plan[t, WAYS] == 3))
        costs[t] = costs[t] * market.cost_per_km[fast, plan[t, LONG]] + fees
    return costs


@compiled
def accounts(market: Market, plan: Plan, seats: Ints, costs: Floats, flow: Ints) -> Accounts:
    """`flow` holds the riders seated, by OD pair and train."""
    carried, least = passenger_km(market, flow), least_passenger_km(market, plan, seats)
    profit, violation = -running_costs(market, plan).sum(), 0.0
    for t in range(len(plan)):
        profit += carried[t] * market.fare[plan[t, FAST]]
        if carried[t] < least[t] - 1e-4:
            violation += market.min_occupancy * (1 - carried[t] / least[t])
    cost, stranded = 0.0, market.riders.sum()
    for q in range(len(flow)):
        served = False
        for t in range(len(plan)):
            if costs[q, t] < np.inf:
                served = True
                cost += flow[q, t] * costs[q, t]
                stranded -= flow[q, t]
        violation += not served
    # Rounded, so that the order of a sum cannot make two equal plans differ.
    profit, cost = profit * (1 - market.tax), cost + stranded * market.penalty
    return Accounts(round(profit, 4), round(cost, 4), stranded, round(violation, 9))


def running(plan: Plan) -> Plan:
    return plan[plan[:, WAYS] > 0]


def train_count(plan: Plan) -> int:
    """In the busier direction."""
    return max(int(np.count_nonzero(plan[:, WAYS] & way)) for way in (1, 2))
