"""Lays routed passengers out for the compiled engine, once for any number of timetables.

Passengers who wait on one platform for the same set of trains form one queue, so a train with
room takes whole queues and never looks at anyone it cannot carry. Those who enter a station and
those who change trains there queue apart: only the entrants' order is known before the run.
"""

import numpy as np

from sim.common.arrays import Ints
from sim.common.errors import InputError
from sim.engines.compiled.memory import (
    MEASURED,
    NOBODY,
    QUEUE,
    RIDES_ON,
    SCAN,
    STOP_MASK,
    STOP_SHIFT,
    TIME_MAX,
    TIME_SHIFT,
    Queues,
)
from sim.engines.leg_groups import LegGroup, group_legs
from sim.railway.patterns import Patterns, linked
from sim.railway.timetable import Timetable
from sim.routing.boarding import Boarding
from sim.scenario.riders import Riders


def lay_out(riders: Riders, timetable: Timetable, boarding: Boarding, crowds: bool) -> Queues:
    """Without `crowds`, trains visit only the queues they serve, so crowds are undercounted."""
    routes, patterns = riders.routes, timetable.patterns
    groups, hops, leg_group, leg_stop = group_legs(
        routes.legs, boarding, np.bincount(routes.leg, minlength=len(routes.legs.board)) > 0
    )
    if len(routes.leg) >> 30 or leg_stop.max(initial=0) > STOP_MASK:
        raise InputError("Too many passenger legs for one run. Simulate a shorter [period].")

    kind = leg_group[routes.leg] + np.int32(len(groups)) * ~riders.is_transfer
    sizes = np.bincount(kind, minlength=2 * len(groups))
    ride_queue = (np.cumsum(sizes > 0, dtype=np.int32) - 1)[kind]
    kinds = np.flatnonzero(sizes)
    queue_group, sizes = (kinds % max(len(groups), 1)).tolist(), sizes[kinds]
    changing = int((kinds < len(groups)).sum())

    low_bits = (leg_stop << STOP_SHIFT)[routes.leg]
    low_bits |= riders.continues * np.uint8(RIDES_ON) + riders.measured[riders.ride_passenger]
    queues = np.zeros(len(kinds), QUEUE)
    queues["platform"] = [groups[g].platform for g in queue_group]
    queues["station"] = [groups[g].station for g in queue_group]
    spans = (sizes // SCAN + 1) * SCAN
    queues["start"] = np.cumsum(spans) - spans
    queues["end"] = queues["start"] + sizes
    queues["onward"] = np.bincount(ride_queue[riders.continues], minlength=len(queues))
    changes = int(spans[:changing].sum())
    words, rides = np.full(spans.sum(), NOBODY, np.uint32), np.zeros(spans.sum(), np.int32)
    _sort_entrants(riders, low_bits, ride_queue, queues[changing:], words, rides)
    onward = np.full(len(words), changes, np.uint32)
    seconds = _ride_times(timetable, boarding)
    cohorts = _follow_changers(riders, seconds, low_bits, ride_queue, queues, words, rides, onward)
    visit_start, visits, hop = _visits(
        [groups[g] for g in queue_group], [hops[g] for g in queue_group], patterns, crowds
    )
    opens = int(words[changes:].min(initial=NOBODY)) >> TIME_SHIFT
    position_zone, queues["zone"] = _zones(visit_start, visits[:, 0], len(queues))
    zone_opens = np.full(len(queues) + 1, TIME_MAX, np.int32)
    first_words = words[queues["start"][changing:]]
    np.minimum.at(zone_opens, queues["zone"][changing:], first_words >> TIME_SHIFT)
    zone_opens[queues["zone"][:changing]] = opens
    return Queues(
        queues,
        words,
        rides,
        onward,
        np.concatenate([np.zeros(1, np.int32), np.cumsum(words & MEASURED, dtype=np.int32)]),
        np.repeat(np.arange(changing, dtype=np.uint32), spans[:changing] // SCAN),
        cohorts,
        visit_start,
        visits,
        hop,
        patterns.platform,
        position_zone,
        zone_opens,
        changing,
        changes,
        opens,
    )


def _sort_entrants(
    riders: Riders, low_bits: Ints, ride_queue: Ints, queues: np.ndarray, words: Ints, rides: Ints
) -> None:
    """Also starts each queue's waits at minus the times at which its people reach the platform."""
    first = np.flatnonzero(~riders.is_transfer)
    reach = riders.passengers.time[riders.ride_passenger[first]] + riders.routes.walk[first]
    keys = np.minimum(reach, TIME_MAX - 1).astype(np.int64) << 32 | first
    queue = ride_queue[first]
    small = queue.astype(np.min_scalar_type(queue.max(initial=0)))  # NumPy radix-sorts 16 bits
    keys, done = keys[np.argsort(small, kind="stable")], 0
    for i, (start, end) in enumerate(queues[["start", "end"]].tolist()):
        own, done = np.sort(keys[done : done + end - start]), done + end - start
        time, ride = own >> 32, own.astype(np.int32)
        words[start:end], rides[start:end] = time << TIME_SHIFT | low_bits[ride], ride
        queues["wait"][i] = -(time * (words[start:end] & MEASURED)).sum()
        queues["all_wait"][i] = -time.sum()


def _ride_times(timetable: Timetable, boarding: Boarding) -> Ints:
    """By leg, on some train that serves it."""
    call = np.zeros(len(timetable.patterns.station), np.int64)
    call[timetable.call_position] = np.arange(len(timetable.arrival))
    board, seconds = call[boarding.position], np.zeros(len(boarding.platform), np.int64)
    alight = timetable.arrival.take(board + boarding.hop, mode="clip")
    seconds[boarding.leg] = np.maximum(alight - timetable.departure[board], 0)
    return seconds


def _follow_changers(
    riders: Riders,
    seconds: Ints,
    low_bits: Ints,
    ride_queue: Ints,
    queues: np.ndarray,
    words: Ints,
    rides: Ints,
    onward: Ints,
) -> Ints:
    """Gives every later ride its place, and returns the cohorts.

    A cohort is in order of the service they come on, and of when they would come if they never had
    to wait. Under any timetable, most then take the same train as the one before them.
    """
    routes, free, cohorts = riders.routes, queues["start"].copy(), []
    before = np.flatnonzero((words & RIDES_ON > 0) & (words != NOBODY))
    time = (words[before] >> TIME_SHIFT).astype(np.int64)
    while len(before):
        ride, leg = rides[before] + 1, routes.leg[rides[before]]
        walk = np.minimum(routes.walk[ride], TIME_MAX - 1).astype(np.uint32)
        time = np.minimum(time + seconds[leg] + walk, TIME_MAX)
        cohort = ride_queue[ride].astype(np.int64) << 2 | low_bits[ride] & 3
        order = np.argsort(cohort << 38 | routes.legs.service[leg].astype(np.int64) << 19 | time)
        places, sizes, done = np.empty_like(before), np.bincount(cohort), 0
        for number in np.flatnonzero(sizes).tolist():
            queue, size = number >> 2, sizes[number]
            places[order[done : done + size]] = np.arange(free[queue], free[queue] + size)
            cohorts.append((queue, free[queue], free[queue] + size, number & 3))
            free[queue], done = free[queue] + size, done + size
        words[places], rides[places] = walk << TIME_SHIFT | low_bits[ride], ride
        onward[before], further = places, riders.continues[ride]
        before, time = places[further], time[further]
    return np.array(cohorts, np.int64).reshape(-1, 4)


def _visits(
    queues: list[LegGroup], hops: list[list[tuple[int, ...]]], patterns: Patterns, crowds: bool
) -> tuple[Ints, Ints, Ints]:
    """A train visits the queues it serves, and the others on its platform to count the crowd."""
    served: list[dict[int, int]] = [{} for _ in patterns.station]
    on_platform: dict[int, list[int]] = {}
    table = [0] * max(map(len, hops), default=1)
    for queue, (_, platform, positions) in enumerate(queues):
        on_platform.setdefault(platform, []).extend([queue] * crowds)
        for position, row in zip(positions, zip(*hops[queue], strict=True), strict=True):
            served[position][queue] = len(table)
            table += row
    visits: list[tuple[int, int]] = []
    start = [0]
    for own, platform in zip(served, patterns.platform.tolist(), strict=True):
        visits += (dict.fromkeys(on_platform.get(platform, ()), 0) | own).items()
        start.append(len(visits))
    rows = np.array(visits, np.uint32).reshape(-1, 2)
    return np.array(start, np.uint32), rows, np.array(table, np.uint16)


def _zones(visit_start: Ints, visited: Ints, queues: int) -> tuple[Ints, Ints]:
    """By position and by queue. A zone has the number of one of its queues, if it has any."""
    position = np.repeat(np.arange(len(visit_start) - 1), np.diff(visit_start))
    position_zone, queue_zone = np.full(len(visit_start) - 1, queues, np.uint32), np.arange(queues)
    for zone in linked(zip(visited.tolist(), position.tolist(), strict=True)):
        queue_zone[zone] = zone[0]
    position_zone[position] = queue_zone[visited]
    return position_zone, queue_zone
