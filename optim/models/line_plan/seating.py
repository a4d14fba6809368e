"""The fast seat assignment that the search runs on. It never breaks a train's capacity."""

import numpy as np

from optim.models.line_plan.market import (
    LONG,
    STOPS,
    WAYS,
    Market,
    Plan,
    accounts,
    least_passenger_km,
    passenger_km,
    ride_costs,
    running,
    train_km,
)
from optim.search.pareto import Scores
from sim.common.arrays import Floats, Ints
from sim.common.compiling import compiled, inlined

PLENTY = 1 << 40
ROUNDS = 4  # of exchanges, at most


@inlined
def _room(free: Ints, train: int, start: int, end: int) -> int:
    room = PLENTY
    for section in range(start, end):
        room = min(room, free[train, section])
    return room


@inlined
def _book(flow: Ints, free: Ints, q: int, train: int, start: int, end: int, riders: int) -> None:
    flow[q, train] += riders
    for section in range(start, end):
        free[train, section] -= riders


@compiled
def _choices(plan: Plan, costs: Floats) -> Ints:
    """By OD pair, its trains from the cheapest, then -1. Of equals, the one fewer others need."""
    stops = np.zeros(len(plan))
    for t in range(len(plan)):
        for s in range(STOPS, plan.shape[1]):
            stops[t] += 1e-7 * plan[t, s]
    choices, keys = np.full((len(costs), len(plan) + 1), -1), np.empty(len(plan))
    for q in range(len(costs)):
        count = 0
        for t in range(len(plan)):
            if costs[q, t] < np.inf:
                key, at = costs[q, t] + stops[t], count
                while at and keys[at - 1] > key:
                    keys[at], choices[q, at] = keys[at - 1], choices[q, at - 1]
                    at -= 1
                keys[at], choices[q, at] = key, t
                count += 1
    return choices


@compiled
def _make_room(
    q: int, left: int, start: Ints, end: Ints, costs: Floats, choices: Ints, flow: Ints, free: Ints
) -> None:
    """Seats `left` more of pair `q` by moving longer riders to other trains, cheapest first."""
    while left:
        least, best = np.inf, (0, 0, 0, 0)
        for p in range(q):
            if end[p] <= start[q] or end[q] <= start[p]:
                continue
            for t in choices[q]:
                if t < 0:
                    break
                if not flow[p, t]:
                    continue
                before, after = _room(free, t, start[q], start[p]), _room(free, t, end[p], end[q])
                if not before or not after:
                    continue
                for u in choices[p]:
                    extra = costs[q, t] + costs[p, u] - costs[p, t]
                    if u < 0 or extra >= least:
                        break
                    room = _room(free, u, start[p], end[p])
                    if u != t and room:
                        least, best = extra, (p, t, u, min(before, after, room, flow[p, t], left))
                        break
        p, t, u, riders = best
        if not riders:
            return
        _book(flow, free, p, t, start[p], end[p], -riders)
        _book(flow, free, p, u, start[p], end[p], riders)
        _book(flow, free, q, t, start[q], end[q], riders)
        left -= riders


@compiled
def _top_up(
    spare: Floats, length: Floats, start: Ints, end: Ints, costs: Floats, flow: Ints, free: Ints
) -> None:
    """Moves riders to trains short of the minimum occupancy, at the least cost a passenger-km."""
    for t in range(len(spare)):
        while spare[t] < -1e-4:
            least, best = np.inf, (0, 0, 0)
            for q in range(len(flow)):
                room = _room(free, t, start[q], end[q]) if costs[q, t] < np.inf else 0
                for u in range(len(spare) if room else 0):
                    if flow[q, u] and spare[u] >= length[q]:
                        rate = (costs[q, t] - costs[q, u]) / length[q]
                        if rate < least:
                            least, best = rate, (q, u, min(room, flow[q, u]))
            q, u, riders = best
            if not riders:
                break
            riders = min(riders, int(spare[u] / length[q]), int(np.ceil(-spare[t] / length[q])))
            _book(flow, free, q, u, start[q], end[q], -riders)
            _book(flow, free, q, t, start[q], end[q], riders)
            spare[u] -= riders * length[q]
            spare[t] += riders * length[q]


@inlined
def _room_beside(free: Ints, train: int, start: int, end: int, low: int, high: int) -> int:
    """The room from `start` to `end` for riders who take over seats from `low` to `high`."""
    before = _room(free, train, start, min(end, low))
    return min(before, _room(free, train, max(start, high), end))


@compiled
def _exchange(
    spare: Floats,
    length: Floats,
    start: Ints,
    end: Ints,
    costs: Floats,
    choices: Ints,
    flow: Ints,
    free: Ints,
) -> bool:
    """Moves riders to cheaper trains, alone or in exchange for others. Says whether any moved."""
    moved, aboard = False, np.empty((len(spare), len(flow) + 1), np.int64)
    count = np.ones(len(spare), np.int64)
    aboard[:, 0] = -1  # nobody makes way
    for q in range(len(flow)):
        for t in range(len(spare)):
            if flow[q, t]:
                aboard[t, count[t]] = q
                count[t] += 1
    for t in range(len(spare)):
        for i in range(1, count[t]):
            p = aboard[t, i]
            for rank in range(len(spare)):
                u = choices[p, rank]
                if not flow[p, t] or costs[p, u] > costs[p, t] - 1e-9:
                    break
                saving = costs[p, t] - costs[p, u]
                for j in range(count[u]):
                    q = aboard[u, j]
                    if q < 0:
                        riders, lost = _room(free, u, start[p], end[p]), length[p]
                    elif flow[q, u] and costs[q, t] - costs[q, u] < saving - 1e-9:
                        riders = min(
                            flow[q, u],
                            _room_beside(free, u, start[p], end[p], start[q], end[q]),
                            _room_beside(free, t, start[q], end[q], start[p], end[p]),
                        )
                        lost = length[p] - length[q]
                    else:
                        continue
                    riders = min(riders, flow[p, t])
                    if riders and abs(lost) > 1e-9:
                        riders = min(riders, int(spare[t if lost > 0 else u] / abs(lost)))
                    if riders <= 0:
                        continue
                    _book(flow, free, p, t, start[p], end[p], -riders)
                    _book(flow, free, p, u, start[p], end[p], riders)
                    if q >= 0:
                        _book(flow, free, q, u, start[q], end[q], -riders)
                        _book(flow, free, q, t, start[q], end[q], riders)
                    spare[t] -= riders * lost
                    spare[u] += riders * lost
                    moved = True
    return moved


@compiled
def seat(market: Market, plan: Plan, seats: Ints, costs: Floats, refine: bool) -> Ints:
    """Riders by OD pair and train. The longest journeys choose first, each its cheapest train.

    With `refine`, trains are then topped up to the minimum occupancy, and riders exchange seats.
    """
    sections = len(market.km) - 1
    start, end = market.low + sections * market.way, market.high + sections * market.way
    flow, choices = np.zeros(costs.shape, np.int64), _choices(plan, costs)
    free = np.empty((len(plan), 2 * sections), np.int64)
    for t in range(len(plan)):
        free[t] = seats[t]
    for q in range(len(flow)):
        left = market.riders[q]
        for t in choices[q]:
            if t < 0 or not left:
                break
            riders = min(left, _room(free, t, start[q], end[q]))
            _book(flow, free, q, t, start[q], end[q], riders)
            left -= riders
        if left:
            _make_room(q, left, start, end, costs, choices, flow, free)
    if refine:
        spare = passenger_km(market, flow) - least_passenger_km(market, plan, seats)
        length = market.km[market.high] - market.km[market.low]
        _top_up(spare, length, start, end, costs, flow, free)
        for _ in range(ROUNDS):
            if not _exchange(spare, length, start, end, costs, choices, flow, free):
                break
    return flow


@compiled
def _in_use(market: Market, padded: Plan) -> tuple[Plan, Ints]:
    plan = padded[: np.count_nonzero(padded[:, WAYS])]
    return plan, market.seats[plan[:, LONG]]


@compiled
def score_plans(market: Market, plans: Plan) -> Scores:
    """For the search: profit negated, passenger cost and violation. Unused rows come last."""
    scores = np.empty((len(plans), 3))
    for i in range(len(plans)):
        plan, seats = _in_use(market, plans[i])
        costs = ride_costs(market, plan)
        books = accounts(market, plan, seats, costs, seat(market, plan, seats, costs, True))
        scores[i, 0], scores[i, 1] = -books.profit, books.passenger_cost
        scores[i, 2] = books.violation
    return scores


def stranded_riders(market: Market, plans: Plan) -> Ints:
    stranded = []
    for plan in map(running, plans):
        flow = seat(market, plan, market.seats[plan[:, LONG]], ride_costs(market, plan), True)
        stranded.append(market.riders.sum() - flow.sum())
    return np.array(stranded)


def attendance(market: Market, plan: Plan) -> Floats:
    """Each train's occupancy before any is topped up, which shows the trains nobody wants."""
    seats = market.seats[plan[:, LONG]]
    flow = seat(market, plan, seats, ride_costs(market, plan), False)
    return passenger_km(market, flow) / (seats * train_km(market, plan))
