"""Follows paths train by train through a timetable, as if every train had room."""

import numpy as np

from sim.common.clock import DAY
from sim.common.compiling import Array, compiled, inlined, unsigned
from sim.routing.graph import SERVICE_BITS, Graph, Trains
from sim.routing.paths import NEVER
from sim.routing.transfer_walks import STREET

LONGEST_USUAL_WAIT = 1800  # moments with no train this near are outside a leg's hours


@inlined
def _first_from(values: Array, low: int, high: int, least: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if values[unsigned(middle)] < least:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def next_train(trains: Trains, leg: int, reach: int) -> tuple[int, int, int]:
    """Departure, arrival and service of the first that leaves after `reach`; else NEVER."""
    first, taken, leaving, least = NEVER << 32, -1, trains.leaving, reach + 1 << 32
    for offer in range(trains.offer_start[leg], trains.offer_start[leg + 1]):
        position = unsigned(trains.offer_position[unsigned(offer)])
        low, high = trains.position_start[position], trains.position_start[position + unsigned(1)]
        if low == high or leaving[unsigned(high - 1)] < least:
            continue
        at = trains.hint[position]
        if leaving[unsigned(at)] < least or (at > low and leaving[unsigned(at - 1)] >= least):
            at = trains.hint[position] = _first_from(leaving, low, high, least)
        if leaving[unsigned(at)] < first:
            first, taken = leaving[unsigned(at)], offer
    if taken < 0:
        return NEVER, NEVER, STREET
    arrival = trains.arrival[(first & 0xFFFFFFFF) + trains.offer_hop[taken]]
    return first >> 32, arrival, trains.position_service[trains.offer_position[taken]]


@inlined
def paced(seconds: int, pace: float) -> int:
    return min(int(np.rint(np.float64(seconds) * pace)), DAY)


@inlined
def walk_time(g: Graph, arc: int, left: int, taken: int, pace: float) -> int:
    if g.least_walk[arc] == g.walk[arc]:
        return paced(g.walk[arc], pace)
    rule = (arc << SERVICE_BITS | left + 1) << SERVICE_BITS | taken + 1
    at = _first_from(g.rule, np.int64(0), len(g.rule) - 1, rule)
    return paced(g.rule_walk[at] if g.rule[at] == rule else g.walk[arc], pace)


@inlined
def catch(
    g: Graph, trains: Trains, arc: int, leg: int, left: int, now: int, pace: float
) -> tuple[int, int, int, int]:
    """The walk along `arc` from the service `left`, and the leg's first train within reach."""
    walk = paced(g.least_walk[arc], pace)
    while True:
        departure, arrival, service = next_train(trains, leg, now + walk)
        needed = walk_time(g, arc, left, service, pace)
        if needed <= walk or departure == NEVER:
            return max(walk, needed), departure, arrival, service
        walk = min(needed, departure - now)


@inlined
def is_exit(g: Graph, vertex: int) -> bool:
    return g.stations <= vertex < 2 * g.stations


@inlined
def goes_long_way(g: Graph, arc: int, since: int, time: int) -> bool:
    """Whether the leg ends the long way round for one who joined its loop at station `since`."""
    loop = g.loop[arc]
    if loop < 0 or not (time < 0 or g.loop_hours[loop, 0] <= time <= g.loop_hours[loop, 1]):
        return False
    return g.long_way[loop, g.loop_place[loop, since], g.loop_place[loop, g.station[g.head[arc]]]]


@compiled
def time_legs(trains: Trains, start: int, end: int, wait: Array, ride: Array) -> None:
    """Each leg's mean wait and ride for someone who turns up at random from `start` to `end`."""
    for leg in range(len(wait)):
        now, covered, waited, ridden = start, 0, 0, 0
        while now < end:
            departure, arrival, _ = next_train(trains, leg, now)
            since, until = max(now, departure - LONGEST_USUAL_WAIT), min(departure, end)
            if until > since:
                covered += until - since
                waited += (until - since) * (2 * departure - since - until)
                ridden += (until - since) * (arrival - departure)
            now = departure
        wait[leg] = waited / (2 * covered) if covered else NEVER
        ride[leg] = ridden / covered if covered else NEVER


@compiled
def leg_limits(trains: Trains, ride: Array, last: Array) -> None:
    """Each leg's quickest ride and last departure."""
    for leg in range(len(ride)):
        quickest, latest = NEVER, 0
        for offer in range(trains.offer_start[leg], trains.offer_start[leg + 1]):
            position, hop = trains.offer_position[offer], trains.offer_hop[offer]
            for i in range(trains.position_start[position], trains.position_start[position + 1]):
                train = trains.leaving[i]
                quickest = min(quickest, trains.arrival[(train & 0xFFFFFFFF) + hop] - (train >> 32))
                latest = max(latest, train >> 32)
        ride[leg], last[leg] = quickest, latest


@compiled
def follow(
    g: Graph,
    trains: Trains,
    pool: Array,
    path: Array,
    start: Array,
    pace: Array,
    penalty: int,
    patience: Array,
    to_beat: Array,
) -> None:
    """For those who wait longer than their `patience`, notes the arrival plus a penalty a ride."""
    for p in range(len(path)):
        at, now, service, penalties, longest = path[p], np.int64(start[p]), np.int64(STREET), 0, 0
        while at >= 0 and now < NEVER and not is_exit(g, np.int64(g.head[pool[at]])):
            arc, leg = np.int64(pool[at]), np.int64(g.leg[pool[at + 1]])
            walk, departure, arrival, service = catch(g, trains, arc, leg, service, now, pace[p])
            longest = max(longest, departure - now - walk)
            now, penalties, at = arrival, penalties + penalty, at + 2
        if at < 0 or now == NEVER:
            to_beat[p] = NEVER
        elif longest > patience[p]:
            out = walk_time(g, np.int64(pool[at]), service, np.int64(STREET), pace[p])
            to_beat[p] = now + out + penalties


@compiled
def count_rides(g: Graph, pool: Array, path: Array, first: Array) -> None:
    for p in range(len(path)):
        at = path[p]
        while at >= 0 and not is_exit(g, np.int64(g.head[pool[at]])):
            at += 2
        first[p + 1] = first[p] + (at - path[p]) // 2


@compiled
def write_rides(
    g: Graph,
    trains: Trains,
    pool: Array,
    path: Array,
    start: Array,
    pace: Array,
    first: Array,
    legs: Array,
    walks: Array,
    egress: Array,
) -> None:
    """A walk that depends on the lines is that between the trains which the passenger will take."""
    for p in range(len(path)):
        if path[p] < 0:
            continue
        last, varies = path[p] + 2 * (first[p + 1] - first[p]), False
        for at in range(path[p], last + 1, 2):
            varies |= g.least_walk[pool[at]] < g.walk[pool[at]]
        now, service = np.int64(start[p]), np.int64(STREET)
        for ride in range(first[p], first[p + 1]):
            at = path[p] + 2 * (ride - first[p])
            arc, leg = np.int64(pool[at]), np.int64(g.leg[pool[at + 1]])
            walk = paced(g.walk[arc], pace[p])
            if varies:
                walk, _, now, service = catch(g, trains, arc, leg, service, now, pace[p])
            legs[ride], walks[ride] = leg, walk
        egress[p] = walk_time(g, np.int64(pool[last]), service, np.int64(STREET), pace[p])
