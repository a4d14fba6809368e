"""The day's timetable, checked for conflicts from its stop times alone."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from optim.models.line_plan.exact import book
from optim.models.line_plan.schedule import day_timetable
from optim.search.oracle import Oracle
from optim.study import make_problem
from sim import InputError, load
from tests.optim.models.line_plan.support import KM, RIDERS, model_of, plan_of


def sections(trip, km, stop_loss=300):
    """When the trip enters and leaves each section, passing times included."""
    times = {}
    for i, (a, b) in enumerate(pairwise(trip.stations)):
        low, high = sorted((km[a], km[b]))
        passed = sorted((s for s in km if low <= km[s] <= high), key=lambda s: abs(km[s] - km[a]))
        leaves, arrives = trip.departures[i], trip.arrivals[i + 1]
        pace = (arrives - leaves - stop_loss) / (high - low)
        assert pace == pytest.approx(12 if trip.id[0] == "G" else 18, abs=0.05)
        at = [leaves + stop_loss / 2 + pace * abs(km[s] - km[a]) for s in passed]
        at[0], at[-1] = leaves, arrives
        times |= dict(zip(pairwise(passed), pairwise(at), strict=True))
    return times


def assert_no_conflict(trips, km, headway):
    for one, other in combinations([sections(trip, km) for trip in trips], 2):
        for section in one.keys() & other.keys():
            apart = np.subtract(one[section], other[section])
            assert abs(apart).min() >= headway - 1 and apart[0] * apart[1] > 0
    for trip in trips:
        assert min(np.subtract(trip.departures, trip.arrivals)[1:-1], default=180) >= 180


@pytest.mark.parametrize("seed", range(4))
def test_a_crowded_morning_has_no_conflict_either_way(tmp_path, seed):
    model = model_of(tmp_path, RIDERS | {"DA": 500, "CB": 50}, max_trains=14, min_headway=240)
    plan = model.space.plan(model.space.draw(np.random.default_rng(seed), 1)[0])
    flow = book(model.market._replace(min_occupancy=0.0), plan).flow
    trips = day_timetable(model.corridor, model.duties, plan, flow).timetable.trips()
    assert len(trips) == 28
    assert_no_conflict(trips, KM, 240)
    planned, _ = model.corridor.plan_of(trips)
    assert sorted(planned.tolist()) == sorted(plan.tolist())


def test_guangzhous_baseline_has_no_conflict():
    model = make_problem(Oracle(load("guangzhou")))
    assert_no_conflict(model.corridor.trips, model.corridor.posts, 180)


def test_the_only_train_for_a_pair_runs_after_its_riders_have_come(tmp_path):
    model = model_of(tmp_path, {"AD": 1000, "AB": 200}, last="09:00")
    plan = plan_of("G8 ABD", "G8 AD", "G8 AD")
    timetable = day_timetable(
        model.corridor, model.duties, plan, book(model.market, plan).flow
    ).timetable
    ours = model.corridor.planned_trips(timetable)
    assert max(ours, key=lambda trip: trip.departures[0]).stations == ("A", "B", "D")
    assert model.oracle.run(timetable, replan=True).summary["undelivered"] == 0


def test_trains_that_cannot_fit_in_a_day_are_refused(tmp_path):
    model, plan = model_of(tmp_path, min_headway=80_000), plan_of(*["G8 ABCD"] * 5)
    with pytest.raises(InputError, match="min_headway: 5 trains this far apart do not fit"):
        day_timetable(model.corridor, model.duties, plan, book(model.market, plan).flow)
