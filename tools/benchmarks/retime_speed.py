"""What scoring one moved trip costs, beside a full run, as the day grows longer."""

import time
from dataclasses import replace

import numpy as np

from sim.common.clock import DAY, HOUR
from sim.engines.incremental.engine import IncrementalEngine
from sim.engines.incremental.trains import retime_trips
from sim.railway.running import delayed
from sim.railway.timetable import Timetable
from sim.scenario.riders import Riders, draw_riders
from sim.simulator import Simulator
from tools.benchmarks.harness import bengaluru, markdown, median_seconds


def run() -> dict[str, str]:
    scenario, rows = bengaluru(), []
    riders, today = draw_riders(scenario, 0), scenario.timetable
    for days in (1, 2, 3):
        timetable, people = _repeated(today, riders, days)
        simulator = Simulator(scenario, people)
        journeys = median_seconds(lambda s=simulator, t=timetable: s.run(t).passenger_seconds)  # type: ignore[misc]
        totals = median_seconds(lambda s=simulator, t=timetable: s.run(t, totals_first=True))  # type: ignore[misc]
        moved = _move_seconds(timetable, people, len(today))
        rows.append(
            [
                f"{(timetable.end.max() - timetable.start.min()) / HOUR:.0f}",
                f"{moved * 1e6:.0f}",
                *(f"{full * 1e3:.1f} ({full / moved:.0f}×)" for full in (journeys, totals)),
            ]
        )
    head = ["Hours of service", "A moved trip, µs", "Full run for journeys, ms"]
    return {"retime-speed": markdown([*head, "Full run for waits alone, ms"], rows)}


def _repeated(today: Timetable, riders: Riders, days: int) -> tuple[Timetable, Riders]:
    """The day's trains and passengers again on each following day."""
    trips = [
        replace(trip.shifted(day * DAY), id=f"{day} {trip.id}")
        for day in range(days)
        for trip in today.trips()
    ]
    size = len(riders.measured)
    people = riders.take(np.tile(np.arange(size), days))
    entry = people.passengers.time + np.repeat(np.arange(days, dtype=np.int32) * DAY, size)
    people = replace(people, passengers=people.passengers._replace(time=entry))
    return Timetable.from_trips(today.network, trips), people


def _move_seconds(timetable: Timetable, riders: Riders, trips: int) -> float:
    """The mean over the first day's trips, each moved by 15 to 120 s and then back."""
    legs, rng = riders.routes.legs, np.random.default_rng(0)
    engine = IncrementalEngine(
        timetable, legs, np.bincount(riders.routes.leg, minlength=len(legs.board))
    )
    travel = engine.travel(riders)
    state = engine.room_for(1, len(travel.rides))
    engine.run(state, 0, travel, timetable)
    shifts = rng.integers(15, 121, len(timetable)) * rng.choice([-1, 1], len(timetable))
    plans, seconds = (delayed(timetable, shifts[timetable.call_trip]), timetable), []
    for _ in range(4):  # the first may compile
        began = time.perf_counter()
        for trip in np.arange(trips)[:, None]:
            for plan in plans:
                retime_trips(engine.layout, state, 0, trip, plan.arrival, plan.departure)
        seconds.append((time.perf_counter() - began) / (2 * trips))
    return float(np.median(seconds[1:]))
