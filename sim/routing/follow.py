"""Follows paths train by train through a timetable, as if every train had room."""

import numpy as np

from sim.common.clock import DAY
from sim.common.compiling import Array, compiled, hold, inlined, signed, unsigned
from sim.routing.paths import NEVER, SERVICE_BITS, STREET, Graph, LegTrains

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
def next_train(trains: LegTrains, leg: int, reach: int) -> tuple[int, int, int]:
    """Departure, arrival and service of the first that leaves after `reach`; else NEVER."""
    first, taken, leaving, least = NEVER << 32, -1, trains.leaving, signed(reach) + 1 << 32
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
    arrival, service = NEVER, STREET
    if taken >= 0:
        arrival = trains.arrival[unsigned((first & 0xFFFFFFFF) + trains.offer_hop[taken])]
        service = trains.position_service[trains.offer_position[taken]]
    hold(trains, leaving)
    return first >> 32, arrival, service


@inlined
def paced(seconds: int, pace: float) -> int:
    return min(int(np.rint(np.float64(seconds) * pace)), DAY)


@inlined
def walk_time(graph: Graph, arc: int, left: int, taken: int, pace: float) -> int:
    if graph.least_walk[arc] == graph.walk[arc]:
        return paced(graph.walk[arc], pace)
    rule = (arc << SERVICE_BITS | signed(left) + 1) << SERVICE_BITS | signed(taken) + 1
    at = _first_from(graph.rule, 0, len(graph.rule) - 1, rule)
    return paced(graph.rule_walk[at] if graph.rule[at] == rule else graph.walk[arc], pace)


@inlined
def catch(
    graph: Graph, trains: LegTrains, arc: int, leg: int, left: int, now: int, pace: float
) -> tuple[int, int, int, int]:
    """The walk along `arc` from the service `left`, and the leg's first train within reach."""
    walk = paced(graph.least_walk[arc], pace)
    while True:
        departure, arrival, service = next_train(trains, leg, now + walk)
        needed = walk_time(graph, arc, left, service, pace)
        if needed <= walk or departure == NEVER:
            break
        walk = min(needed, departure - now)
    hold(graph, trains)
    return max(walk, needed), departure, arrival, service


@inlined
def is_exit(graph: Graph, vertex: int) -> bool:
    return graph.stations <= vertex < 2 * graph.stations


@inlined
def goes_long_way(graph: Graph, arc: int, since: int, time: int) -> bool:
    """Whether the leg ends the long way round for one who joined its loop at station `since`."""
    loop, long_way = graph.loop[arc], False
    if loop >= 0 and (time < 0 or graph.loop_hours[loop, 0] <= time <= graph.loop_hours[loop, 1]):
        end = graph.loop_place[loop, graph.station[graph.head[arc]]]
        long_way = graph.long_way[loop, graph.loop_place[loop, since], end]
    hold(graph)
    return long_way


@compiled
def time_legs(trains: LegTrains, start: int, end: int, wait: Array, ride: Array) -> None:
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
def leg_limits(trains: LegTrains, ride: Array, last: Array) -> None:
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
    graph: Graph,
    trains: LegTrains,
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
        at, now, service, penalties, longest = path[p], signed(start[p]), signed(STREET), 0, 0
        while at >= 0 and now < NEVER and not is_exit(graph, signed(graph.head[pool[at]])):
            arc, leg = signed(pool[at]), signed(graph.leg[pool[at + 1]])
            walk, departure, arrival, service = catch(
                graph, trains, arc, leg, service, now, pace[p]
            )
            longest = max(longest, departure - now - walk)
            now, penalties, at = arrival, penalties + penalty, at + 2
        if at < 0 or now == NEVER:
            to_beat[p] = NEVER
        elif longest > patience[p]:
            out = walk_time(graph, signed(pool[at]), service, signed(STREET), pace[p])
            to_beat[p] = now + out + penalties


@compiled
def count_rides(graph: Graph, pool: Array, path: Array, first: Array) -> None:
    """Fills `first` with where each passenger's rides start among everyone's."""
    for p in range(len(path)):
        at = path[p]
        while at >= 0 and not is_exit(graph, signed(graph.head[pool[at]])):
            at += 2
        first[p + 1] = first[p] + (at - path[p]) // 2


@compiled
def write_rides(
    graph: Graph,
    trains: LegTrains,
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
            varies |= graph.least_walk[pool[at]] < graph.walk[pool[at]]
        now, service = signed(start[p]), signed(STREET)
        for ride in range(first[p], first[p + 1]):
            at = path[p] + 2 * (ride - first[p])
            arc, leg = signed(pool[at]), signed(graph.leg[pool[at + 1]])
            walk = paced(graph.walk[arc], pace[p])
            if varies:
                walk, _, now, service = catch(graph, trains, arc, leg, service, now, pace[p])
            legs[ride], walks[ride] = leg, walk
        egress[p] = walk_time(graph, signed(pool[last]), service, signed(STREET), pace[p])
