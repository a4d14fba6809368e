"""Lays routed passengers out for the compiled engine, once for any number of timetables.

Passengers who wait on one platform for the same set of trains form one queue, so a train with
room takes whole queues and never looks at anyone it cannot carry.
"""

from typing import NamedTuple

import numpy as np

from sim.engines.boarding import Boarding
from sim.errors import InputError
from sim.patterns import Patterns
from sim.riders import Riders
from sim.timetable import Ints

# A waiting passenger is one integer that sorts in boarding order. From the top bit down: time at
# the platform, ride number, the leg's number within its station, "rides on", "is measured".
TIME_SHIFT, RIDE_SHIFT, LEG_SHIFT = 44, 16, 2
RIDE_MASK, LEG_MASK = (1 << 28) - 1, (1 << 14) - 1
TIME_MAX = (1 << 19) - 1


class Queues(NamedTuple):
    keys: Ints  # queue `q` owns start[q] up to start[q + 1]; entrants are in place and sorted
    start: Ints
    measured_before: Ints  # running count over `keys`, for queues of entrants
    is_transfer: Ints  # by queue
    platform: Ints  # by queue
    station: Ints  # by queue
    # A ticket is a ride's key, with its walk in place of the time and its queue in place of the ride.
    ticket: Ints  # by ride
    second_ticket: Ints  # those of second rides again, in the order of `keys`, to be read in a row
    second_start: Ints  # by queue: its stretch of `second_ticket`
    visit_start: Ints  # by position: its stretch of `visit`
    visit_end: Ints  # by position: queues from here to the next start only add to the crowd
    visit: Ints
    hop_row: Ints  # by position: its row of `hop`, which the leg's number indexes
    hop: Ints
    feeds: Ints  # by position: whether anyone changes trains on alighting there
    position_platform: Ints
    platforms: int
    opens: int  # when the first passenger reaches a platform
    travellers: int


def lay_out(riders: Riders, patterns: Patterns, boarding: Boarding) -> Queues:
    routes, legs = riders.routes, riders.routes.legs
    used = np.bincount(routes.leg, minlength=len(legs.board)) > 0
    offered = used[boarding.leg]
    position, leg, hop = boarding.position[offered], boarding.leg[offered], boarding.hop[offered]

    positions: dict[int, list[int]] = {i: [] for i in np.flatnonzero(used).tolist()}
    for i, at in zip(leg.tolist(), position.tolist(), strict=True):
        positions[i].append(at)
    groups: dict[tuple[int, int, tuple[int, ...]], int] = {}
    group, local = np.zeros(len(used), np.int32), np.zeros(len(used), np.int64)
    per_station = np.zeros(max(patterns.station.max(initial=0), legs.board.max(initial=0)) + 1, int)
    for i, trains in positions.items():
        station = int(legs.board[i])
        group[i] = groups.setdefault((station, boarding.platform[i], tuple(trains)), len(groups))
        local[i] = per_station[station]
        per_station[station] += 1
    if len(routes.leg) > RIDE_MASK or per_station.max() > LEG_MASK:
        raise InputError("Too many passenger legs for one run. Simulate a shorter [period].")

    kind = 2 * group[routes.leg] + riders.is_transfer
    sizes = np.bincount(kind, minlength=2 * len(groups))
    kinds = np.flatnonzero(sizes)
    ride_queue = (np.cumsum(sizes > 0, dtype=np.int32) - 1)[kind]
    start = np.concatenate([[0], np.cumsum(sizes[kinds])])
    group_keys = list(groups)
    described = [group_keys[k // 2] for k in kinds.tolist()]

    ticket = (local << LEG_SHIFT)[routes.leg]
    ticket |= riders.continues * np.int8(2) + riders.measured[riders.ride_passenger]
    keys = _sorted_entrants(riders, ticket, ride_queue, start)
    ticket |= routes.walk.astype(np.int64) << TIME_SHIFT
    ticket |= ride_queue.astype(np.int64) << RIDE_SHIFT
    entered = np.repeat(kinds % 2 == 0, sizes[kinds])
    onward = np.flatnonzero(entered & (keys & 2 > 0))

    hop_row = np.concatenate([[0], np.cumsum(per_station[patterns.station])])
    hops = np.zeros(hop_row[-1], np.uint16)
    hops[hop_row[position] + local[leg]] = hop
    changes = np.bincount(routes.leg[riders.continues], minlength=len(used)) > 0
    feeds = np.zeros(len(patterns.station), np.int64)
    feeds[(position + hop)[changes[leg]]] = 1
    return Queues(
        keys,
        start,
        np.concatenate([np.zeros(1, np.int32), np.cumsum(keys & 1, dtype=np.int32)]),
        kinds % 2,
        np.array([platform for _, platform, _ in described], np.int64),
        np.array([station for station, _, _ in described], np.int64),
        ticket,
        ticket[(keys[onward] >> RIDE_SHIFT & RIDE_MASK) + 1],
        np.searchsorted(onward, start[:-1]),
        *_visits(described, patterns),
        hop_row,
        hops,
        feeds,
        patterns.platform,
        len(patterns.platforms),
        int(keys[start[:-1][kinds % 2 == 0]].min(initial=TIME_MAX << TIME_SHIFT)) >> TIME_SHIFT,
        int(entered.sum()),
    )


def _sorted_entrants(riders: Riders, low_bits: Ints, ride_queue: Ints, start: Ints) -> Ints:
    reach = riders.passengers.time[riders.ride_passenger] + riders.routes.walk
    keys = np.minimum(reach, TIME_MAX).astype(np.int64) << TIME_SHIFT
    keys |= np.arange(0, len(keys) << RIDE_SHIFT, 1 << RIDE_SHIFT)
    keys |= low_bits
    small = ride_queue.astype(np.min_scalar_type(len(start)))  # NumPy radix-sorts 16 bits
    keys = keys[np.argsort(small, kind="stable")]
    for low, high in zip(start[:-1].tolist(), start[1:].tolist(), strict=True):
        keys[low:high].sort()
    return keys


def _visits(
    queues: list[tuple[int, int, tuple[int, ...]]], patterns: Patterns
) -> tuple[Ints, Ints, Ints]:
    served: list[list[int]] = [[] for _ in patterns.station]
    on_platform: dict[int, list[int]] = {}
    for queue, (_, platform, positions) in enumerate(queues):
        on_platform.setdefault(platform, []).append(queue)
        for position in positions:
            served[position].append(queue)
    start, end, visit = [0], [], []
    for own, platform in zip(served, patterns.platform.tolist(), strict=True):
        visit += own
        end.append(len(visit))
        visit += sorted(set(on_platform.get(platform, ())) - set(own))
        start.append(len(visit))
    return np.array(start, np.int64), np.array(end, np.int64), np.array(visit, np.int64)
