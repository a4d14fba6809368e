"""After any moves of trains, the incremental engine holds what a full run would give."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.engines.incremental.engine import IncrementalEngine, sums
from sim.engines.incremental.trains import retime_trips
from sim.railway.running import delayed
from sim.results.measures import train_loads
from sim.scenario.riders import draw_riders
from sim.simulator import Simulator
from tests.sim.engines.test_properties import quick, scenarios


def in_full(result):
    timetable, exits, totals = result.timetable, result.journeys.exit, result.totals
    beyond = np.maximum(train_loads(result) - timetable.capacity[timetable.call_trip] // 2, 0)
    return [
        (exits - result.riders.passengers.time)[exits >= 0].sum(),
        totals.all_wait,
        totals.all_stranded,
        beyond @ (np.roll(timetable.arrival, -1) - timetable.departure),
        totals.all_undelivered,
    ]


@settings(quick, max_examples=50)
@given(scenarios(), st.integers(0, 10**6))
def test_moves_equal_a_full_run_on_simpy(study, seed):
    rng, riders, today = np.random.default_rng(seed), draw_riders(study, 0), study.timetable
    legs = riders.routes.legs
    engine = IncrementalEngine(
        today, legs, np.bincount(riders.routes.leg, minlength=len(legs.board))
    )
    travel, oracle = engine.travel(riders), Simulator(study, riders, "simpy")
    days = engine.room_for(2, len(travel.rides))
    engine.run(days, 1, travel, today, comfort=0.5)
    plan, shifts = today, np.zeros(len(today), np.int32)
    for turn in range(13):
        if turn % 4 == 0:
            assert sums(days, 1).tolist() == in_full(oracle.run(plan))
        # In round numbers, so that trains pass one another and leave in the same second.
        trips = np.unique(rng.integers(len(today), size=3))
        shifts[trips] = 30 * rng.integers(-12, 13, len(trips))
        plan = delayed(today, shifts[today.call_trip])
        retime_trips(engine.layout, days, 1, trips, plan.arrival, plan.departure)


@settings(quick, max_examples=5)
@given(scenarios())
def test_trains_with_no_places_take_nobody(study):
    riders, today = draw_riders(study, 0), study.timetable
    legs = riders.routes.legs
    engine = IncrementalEngine(today, legs, np.ones(len(legs.board)))
    travel = engine.travel(riders)
    days = engine.room_for(1, len(travel.rides))
    engine.run(days, 0, travel, replace(today, capacity=0 * today.capacity))
    assert sums(days, 0)[-1] == len(riders.measured)
