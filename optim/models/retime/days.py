"""The simulated days of a search: samples of passengers, each with its own delays."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from optim.models.retime.climbing import OpenDays
from optim.models.retime.settings import RetimeSettings
from optim.search import samples
from optim.search.oracle import EVIDENCE_DRAWS, Oracle
from sim.common.arrays import Flags, Floats, Ints
from sim.engines.incremental.engine import IncrementalEngine, sums
from sim.engines.incremental.records import SLICE, SUMS, DayState
from sim.engines.incremental.trains import retime_trips
from sim.railway.running import delayed, delays
from sim.railway.through import join
from sim.railway.timetable import Timetable

SAMPLE_RIDES, TRIP_RIDES = 220_000, 110  # a sample has about this many in all, or for each trip
KEPT_RIDES, MOST_DRAWS = 4_000_000, 8  # passengers are drawn until there are that many of either
AFTER = 2700  # seconds for which a moved train is taken to matter after its end
OPEN_RIDES = 8_000_000  # in the days that one worker has open at a time


def weights_of(settings: RetimeSettings, penalty: int) -> Floats:
    """The cost in seconds of each of the engine's `SUMS`."""
    costs = {
        "journey": 1,
        "wait": settings.wait_weight - 1,
        "stranded": settings.stranding_cost,
        "crowded": settings.crowding_weight,
        "lost": penalty,
    }
    return np.array([costs[name] for name in SUMS], float)


def _slices_near(plan: Timetable, trips: Ints) -> Flags:
    """From the longest trip before any of them leaves, until a while after it has arrived."""
    before = max(int((plan.end - plan.start).max()), AFTER)
    size = (int(plan.end.max()) + AFTER) // SLICE + 2
    begins = np.bincount(np.maximum(plan.start[trips] - before, 0) // SLICE, minlength=size)
    ends = np.bincount((plan.end[trips] + AFTER) // SLICE + 1, minlength=size)
    return np.cumsum(begins - ends) > 0


class Days:
    """DayState `n` is the same for every plan. Days `2k` and `2k + 1` have opposite delays."""

    def __init__(self, oracle: Oracle, settings: RetimeSettings) -> None:
        scenario, self.settings, self.seed = oracle.scenario, settings, oracle.seed
        self.today, self.running = scenario.timetable, scenario.running
        drawn = [oracle.search_riders(0, settings.jitter)]
        rides = max(len(drawn[0].routes.leg), 1)
        self.step = samples.sampling_step(
            drawn[0], self.today, max(SAMPLE_RIDES, TRIP_RIDES * len(self.today))
        )
        draws = min(max(KEPT_RIDES // rides, 1), MOST_DRAWS)
        draws = max(draws, min(len(oracle.search_days), max(5 * KEPT_RIDES // rides, 1)))
        drawn += [oracle.search_riders(n, settings.jitter) for n in range(1, draws)]
        legs = drawn[0].routes.legs
        taken = sum(np.bincount(own.routes.leg, minlength=len(legs.board)) for own in drawn)
        self._joined = join(self.today)
        trains = self._joined.timetable
        self.engine = IncrementalEngine(trains, legs, np.divide(taken, draws * self.step))
        parts = [samples.split(riders, self.step) for riders in drawn]
        self.samples = [
            self.engine.travel(riders.take(own[phase]))
            for phase in range(self.step)
            for riders, own in zip(drawn, parts, strict=True)
        ]
        self._rides = max(len(sample.rides) for sample in self.samples)
        self.most_open = max(OPEN_RIDES // (self._rides + 1) // 2, 2) * 2
        self.weights = self.step * weights_of(settings, scenario.settings.undelivered.seconds)
        self._own = threading.local()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_own": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state | {"_own": threading.local()}

    def close(self) -> None:
        """Frees every thread's open days."""
        self._own = threading.local()

    def open(self, plan: Timetable, first: int, count: int, trips: Ints | None = None) -> OpenDays:
        """Simulates the plan on `count` days from `first`, in place of this thread's last ones.

        If only some `trips` will move, those who travel long before or after them are left out.
        """
        slices = None if trips is None else _slices_near(plan, trips)
        days: DayState | None = getattr(self._own, "days", None)
        if days is None or len(days.tally) < count:
            days = self._own.days = None
            days = self._own.days = self.engine.room_for(count, self._rides)
        late = np.array([self._delays(n) for n in range(first, first + count)])
        for d, n in enumerate(range(first, first + count)):
            rng = np.random.default_rng([self.seed, n])
            run = samples.shrunk(self._as_run(plan, late[d]), self.step, rng)
            sample = self.samples[n % len(self.samples)]
            self.engine.run(days, d, sample, run, self.settings.crowded_above, slices)
        joined = self._joined
        arrival = np.ascontiguousarray((self.today.arrival + late)[:, joined.arrives])
        departure = np.ascontiguousarray((self.today.departure + late)[:, joined.leaves])
        times = arrival, departure, np.empty_like(arrival[[0, 0]]), joined.of_trip, joined.leaves
        return OpenDays(self.engine.layout, days, *times, self.weights, self.settings.shift_cost)

    def costs(self, plans: list[Timetable], n: int) -> Floats:
        """A row for each plan on day `n`: its cost in seconds, and the people who never arrive.

        Each is reached from the one before, so plans that differ little are quick.
        """
        days, late, rows = self.open(plans[0], n, 1).state, self._delays(n), []
        for before, plan in zip([plans[0], *plans], plans, strict=False):
            moved = plan.call_trip[before.departure != plan.departure]
            trips, run = np.unique(self._joined.of_trip[moved]), self._as_run(plan, late)
            retime_trips(self.engine.layout, days, 0, trips, run.arrival, run.departure)
            figures = sums(days, 0)
            rows.append((self.weights @ figures, self.step * figures[SUMS.index("lost")]))
        return np.array(rows)

    def boardings(self) -> np.ndarray:
        """By trip, the people who board it on a sampled day today."""
        calls, joined = self.open(self.today, 0, 1).state.calls[0], self._joined
        return np.bincount(joined.timetable.call_trip, calls["boards"])[joined.of_trip]

    def _as_run(self, plan: Timetable, late: Ints) -> Timetable:
        run, joined = delayed(plan, late), self._joined
        arrival, departure = run.arrival[joined.arrives], run.departure[joined.leaves]
        return replace(joined.timetable, arrival=arrival, departure=departure)

    def _delays(self, n: int) -> Ints:
        draw = 1 + n // 2 % (EVIDENCE_DRAWS - 1)
        return delays(self.today, self.running, self.seed, draw, -1 if n % 2 else 1)
