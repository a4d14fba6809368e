"""Lays passengers out for the incremental engine, and holds its days."""

from typing import NamedTuple

import numpy as np

from sim.common.arrays import Flags, Ints
from sim.engines.incremental import records
from sim.engines.incremental.records import NONE, SUMS, DayState, QueueLayout
from sim.engines.incremental.trains import run_day
from sim.engines.leg_groups import LegGroup, group_legs
from sim.railway.timetable import Timetable
from sim.routing.boarding import boarding_rules
from sim.routing.routes import Legs
from sim.scenario.riders import Riders

BUCKET_RIDES = 4  # on average; a bucket is searched ride by ride


class Travel(NamedTuple):
    """Some passengers' rides. `fixed` holds the `SUMS` of those who take no train."""

    rides: np.ndarray
    fixed: Ints


class IncrementalEngine:
    """For timetables with the trips and stops of the given one, at any times.

    `rides` counts, by leg, about how many take it in a day; legs with none cannot be taken.
    """

    def __init__(self, timetable: Timetable, legs: Legs, rides: np.ndarray) -> None:
        self.timetable = timetable
        boarding = boarding_rules(legs, timetable.patterns)
        groups, hops, self._queue, self._stop = group_legs(legs, boarding, rides > 0)
        visits, hop = _visits(groups, hops)
        position = timetable.call_position
        first = np.searchsorted(visits[:, 0], np.arange(len(timetable.patterns.station) + 1))
        queues = np.zeros(self._queue.max(initial=0) + 1, records.QUEUE)
        trains = np.bincount(position, minlength=len(first))[visits[:, 0]]
        slots = np.bincount(visits[:, 1], trains, len(queues)).astype(int) + 1
        queues["last_slot"] = np.cumsum(slots) - 1
        queues["first_slot"] = queues["last_slot"] + 1 - slots
        day = int(timetable.departure.max(initial=0)) + 1
        busy = np.bincount(self._queue, rides, len(queues))
        queues["grain"] = np.log2(np.maximum(BUCKET_RIDES * day / (busy + 1), 1)).astype(int)
        buckets = (day >> queues["grain"]) + 1
        queues["last_bucket"] = np.cumsum(buckets) - 1
        queues["first_bucket"] = queues["last_bucket"] + 1 - buckets
        tables = timetable.first, timetable.call_trip, first[position], first[position + 1]
        columns = (np.ascontiguousarray(table, np.int32) for table in (*tables, visits[:, 1:], hop))
        self.layout = QueueLayout(queues, *columns)

    def travel(self, riders: Riders) -> Travel:
        """Rides lie by queue and time, so that those whom one train touches lie together."""
        routes, who, entry = riders.routes, riders.ride_passenger, riders.passengers.time
        enters, queue = ~riders.is_transfer, self._queue[routes.leg]
        order = np.argsort(queue.astype(np.int64) << 33 | enters << 32 | entry[who])
        place = np.full(len(order) + 1, NONE, np.int32)
        place[order] = np.arange(len(order))
        rides = np.empty(len(order), records.KNOWN)
        for name, column in {
            "queue": queue,
            "stop": self._stop[routes.leg],
            "walk": routes.walk + enters * entry[who],
            "order": np.arange(len(order)),
            "onward": np.where(riders.continues, place[1:], NONE),
            "start": (entry - routes.egress)[who],
            "enters": enters,
        }.items():
            rides[name] = column[order]
        walkers = routes.found & (np.diff(routes.first) == 0)
        fixed = {"journey": routes.egress[walkers].sum(), "lost": (~routes.found).sum()}
        return Travel(rides, np.array([fixed.get(name, 0) for name in SUMS], np.int64))

    def room_for(self, days: int, rides: int) -> DayState:
        """Memory for one thread."""
        last, timetable = self.layout.queues[-1], self.timetable
        return DayState(
            np.zeros((days, 1), records.TALLY),
            np.empty((days, rides), records.RIDE),
            np.empty((days, len(timetable.arrival)), records.CALL),
            np.empty((days, last["last_slot"] + 1), records.SLOT),
            np.empty((days, len(timetable)), records.TRIP),
            np.empty((days, last["last_bucket"] + 1), np.int32),
            np.empty(len(timetable), np.int32),
            np.empty(rides + 1, np.int64),
        )

    def run(
        self,
        days: DayState,
        d: int,
        travel: Travel,
        timetable: Timetable,
        comfort: float = 1,
        slices: Flags | None = None,
    ) -> None:
        """Simulates day `d`. People beyond the `comfort` share of a train's places are crowded.

        `slices` says, for each `SLICE` of the day, whether those who set out in it ride at all.
        """
        calls, trips = days.calls[d], days.trips[d]
        calls["arrival"], calls["departure"] = timetable.arrival, timetable.departure
        trips["capacity"], trips["comfort"] = timetable.capacity, comfort * timetable.capacity
        run_day(self.layout, days, d, travel.rides, np.ones(1, bool) if slices is None else slices)
        for name, more in zip(SUMS, travel.fixed, strict=True):
            days.tally[name][d] += more


def sums(days: DayState, d: int) -> Ints:
    """The `SUMS` of day `d`."""
    return np.array([days.tally[name][d, 0] for name in SUMS])


def _visits(groups: list[LegGroup], hops: list[list[tuple[int, ...]]]) -> tuple[Ints, Ints]:
    """Rows of position, queue and where its hops start; and the hops."""
    visits, table = [], list[int]()
    for queue, (group, own) in enumerate(zip(groups, hops, strict=True)):
        for position, row in zip(group.positions, zip(*own, strict=True), strict=True):
            visits.append((position, queue, len(table)))
            table += row
    return np.array(sorted(visits), np.int32).reshape(-1, 3), np.array(table)
