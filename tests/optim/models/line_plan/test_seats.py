"""The objectives and both seat assignments, against worked cases and enumeration."""

from itertools import product

import numpy as np
import pytest

from optim.models.line_plan.exact import book
from optim.models.line_plan.market import LONG, STOPS, ride_costs
from optim.models.line_plan.seating import seat
from optim.search.oracle import Oracle
from optim.study import make_problem
from sim import load
from tests.optim.models.line_plan.support import model_of, plan_of


def test_the_accounts_of_a_worked_case(tmp_path):
    model = model_of(tmp_path, {"AD": 700, "BC": 100}, min_occupancy=0)
    booking = book(model.market, plan_of("G8 AD", "D8 ABCD"))
    # A to D: on G 110.4 and 48 + 5 minutes; on D 74.4 and 72 + 2 × 3 + 3 × 5. B to C: 27.9, 27 + 5.
    # All prefer D, where the 100 from B to C leave 500 seats.
    revenue = 500 * 74.4 + 200 * 110.4 + 100 * 27.9
    minutes = 500 * 93 + 200 * 53 + 100 * 32
    costs = 2 * 240 * 90 + 2 * 1000 + 4 * 400
    expected = (0.89 * (revenue - costs), revenue + 0.4 * minutes, 0, 0)
    assert booking.exact == pytest.approx(expected)
    assert booking.fast == pytest.approx(expected)


def test_a_rider_without_a_seat_costs_the_penalty(tmp_path):
    model = model_of(tmp_path, {"AD": 650}, stranding_penalty=60_000)
    accounts = book(model.market, plan_of("G8 AD")).exact
    assert accounts.stranded == 50
    assert accounts.passenger_cost == pytest.approx(600 * (110.4 + 0.4 * 53) + 50 * 0.4 * 1000)


def test_a_seat_is_sold_again_after_its_rider_alights(tmp_path):
    model = model_of(tmp_path, {"AB": 600, "BD": 600})
    assert book(model.market, plan_of("D8 ABD")).exact.stranded == 0


def test_riders_are_moved_to_meet_the_minimum_occupancy(tmp_path):
    market = model_of(tmp_path, {"AD": 700}).market
    booking = book(market, plan_of("G8 AD", "D8 AD"))
    assert booking.flow.tolist() == [[240, 460]]
    assert booking.fast == booking.exact
    assert book(market, plan_of("G16 AD", "D16 AD")).exact.violation > 0


def test_a_pair_without_a_direct_train_is_a_violation(tmp_path):
    market = model_of(tmp_path, {"AD": 900, "BC": 1}).market
    assert book(market, plan_of("G8 ABD", "G8 ACD")).exact.violation == 1


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_assignment_matches_enumeration(tmp_path, seed):
    rng = np.random.default_rng(seed)
    riders = {pair: int(rng.integers(1, 4)) for pair in ("AB", "AD", "BD", "CD")}
    market = model_of(tmp_path, riders, seats=[2, 3], min_occupancy=0.3).market
    plan = plan_of(f"D{rng.choice([8, 16])} ABCD", f"G8 {rng.choice(['ABD', 'AD', 'ACD'])}")
    costs, seats, least = ride_costs(market, plan), market.seats[plan[:, LONG]], np.inf
    uses = (market.low[:, None] <= np.arange(3)) & (np.arange(3) < market.high[:, None])
    splits = [[s for s in product(range(n + 1), repeat=2) if sum(s) <= n] for n in market.riders]
    for flow in map(np.array, product(*splits)):
        loads = flow.T @ uses
        if (seats >= loads.T).all() and (loads @ [60, 90, 90] >= 0.3 * 240 * seats).all():
            stranded = market.riders.sum() - flow.sum()
            least = min(least, costs[flow > 0] @ flow[flow > 0] + stranded * market.penalty)
    assert book(market, plan).exact.passenger_cost == pytest.approx(least)


def test_on_guangzhou_both_keep_every_limit_and_the_fast_one_comes_close():
    model = make_problem(Oracle(load("guangzhou")))
    market, gaps = model.market._replace(min_occupancy=0.0), []
    sections = np.arange(len(market.km) - 1)
    uses = (market.low[:, None] <= sections) & (sections < market.high[:, None])
    for genes in model.space.draw(np.random.default_rng(0), 8, 36):
        plan = model.space.plan(genes)
        booking, stops = book(market, plan), plan[:, STOPS:]
        for flow in (
            booking.flow,
            seat(market, plan, booking.seats, ride_costs(market, plan), True),
        ):
            assert flow.min() >= 0 and (flow.sum(axis=1) <= market.riders).all()
            assert (uses.T @ flow <= booking.seats).all()
            assert not flow[(stops[:, market.low] & stops[:, market.high]).T == 0].any()
        assert booking.bound >= booking.exact.passenger_cost * (1 - 1e-4)
        gaps.append(booking.fast.passenger_cost / booking.exact.passenger_cost - 1)
    assert min(gaps) >= 0 and np.median(gaps) < 0.01
