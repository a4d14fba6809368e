"""Looks up one passenger's best journey in the timetable: an A* search over legs.

Best is the least arrival time plus a penalty for each ride. An earlier but dearer way to a station
is kept as well, since it may be the one that makes the last connection.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from sim.routing.changes import STREET
from sim.routing.follow import (
    NEVER,
    Array,
    catch,
    compiled,
    goes_long_way,
    lean,
    u,
    walk_time,
    with_room,
)
from sim.routing.graph import Graph, Trains

# A label is an arrival at a vertex, by a WALK and a RIDE from its PARENT.
VERTEX, PARENT, WALK, RIDE, TIME, RIDES, SERVICE, LOOP, SINCE = range(9)
COLUMNS = 9
# By vertex: the earliest arrival gone on from, and the time and cost of the cheapest one noted.
SETTLED, NOTED_TIME, NOTED_COST = range(3)


class Limits(NamedTuple):
    """What no journey can beat."""

    ride: Array  # by arc: a leg's quickest ride; 0 for a walk
    last: Array  # by arc: a leg's last departure; NEVER for a walk
    penalty: int


@lean
def _bound(g: Graph, limits: Limits, way_out: int, to_go: Array, latest: Array) -> None:
    """By vertex: the least cost of going on to `way_out`, and a time after which one cannot."""
    for vertex in range(len(to_go)):
        to_go[vertex], latest[vertex] = NEVER, -1
    to_go[way_out], latest[way_out], changed = 0, NEVER, True
    while changed:
        changed = False
        for vertex in range(len(to_go)):
            cost, time = to_go[vertex], latest[vertex]
            for arc in range(g.arc_start[vertex], g.arc_start[vertex + 1]):
                head, ride = u(g.head[u(arc)]), limits.ride[u(arc)]
                cost = min(cost, to_go[head] + ride + limits.penalty * (g.leg[u(arc)] >= 0))
                time = max(time, min(latest[head] - ride, limits.last[u(arc)]))
            changed |= cost < to_go[vertex] or time > latest[vertex]
            to_go[vertex], latest[vertex] = cost, time


@lean
def _expand(
    g: Graph,
    trains: Trains,
    limits: Limits,
    to_go: Array,
    latest: Array,
    pace: float,
    labels: Array,
    seen: Array,
    at: int,
    new: int,
    to_beat: np.int64,
) -> int:
    """Adds a label for each promising ride from label `at`, and returns where the labels end."""
    vertex, now, left = labels[at, VERTEX], labels[at, TIME], labels[at, SERVICE]
    paid = (labels[at, RIDES] + 1) * limits.penalty
    for walk in range(g.arc_start[vertex], g.arc_start[vertex + 1]):
        start = g.head[walk]
        if now > latest[start] or now + paid - limits.penalty + to_go[start] >= to_beat:
            continue
        for ride in range(g.arc_start[start], g.arc_start[start + 1]):
            head, time = u(g.head[u(ride)]), now + limits.ride[u(ride)]
            too_late = min(latest[head] + 1, to_beat - paid - to_go[head], seen[head, SETTLED])
            too_late = min(too_late, max(seen[head, NOTED_TIME], seen[head, NOTED_COST] - paid))
            if time >= too_late:
                continue
            leg = np.int64(g.leg[u(ride)])
            _, leaves, time, service = catch(g, trains, walk, leg, left, now, pace)
            if time >= too_late:
                continue
            stays_on = g.loop[ride] >= 0 and g.loop[ride] == labels[at, LOOP]
            since = labels[at, SINCE] if stays_on else g.station[start]
            if goes_long_way(g, ride, since, leaves):
                continue
            if time + paid < seen[head, NOTED_COST]:
                seen[head, NOTED_TIME], seen[head, NOTED_COST] = time, time + paid
            labels[new, VERTEX], labels[new, PARENT], labels[new, TIME] = head, at, time
            labels[new, WALK], labels[new, RIDE], labels[new, SERVICE] = walk, ride, service
            labels[new, RIDES] = labels[at, RIDES] + 1
            labels[new, LOOP], labels[new, SINCE] = g.loop[ride], since
            new += 1
    return new


@compiled
def look_up(
    g: Graph,
    trains: Trains,
    limits: Limits,
    people: Array,
    origin: Array,
    destination: Array,
    start: Array,
    pace: Array,
    to_beat: Array,
    path: Array,
    pool: Array,
    used: int,
) -> tuple[Array, int]:
    """Gives a new path to those of `people`, in order of destination, who can beat their own.

    Returns the pool and its length.
    """
    flat = np.empty(0, np.int32)
    to_go, latest = np.empty(len(g.station), np.int64), np.empty(len(g.station), np.int64)
    seen, penalty = np.empty((len(g.station), 3), np.int32), limits.penalty
    way_out = -1
    for p in people:
        if g.stations + destination[p] != way_out:
            way_out = g.stations + destination[p]
            _bound(g, limits, way_out, to_go, latest)
        seen.fill(NEVER)
        flat = with_room(flat, (1 + len(g.head)) * COLUMNS)
        labels = flat[: len(flat) // COLUMNS * COLUMNS].reshape(-1, COLUMNS)
        labels[0, VERTEX], labels[0, TIME], labels[0, RIDES] = origin[p], start[p], 0
        labels[0, SERVICE], labels[0, LOOP] = STREET, -1
        heap, new, limit, best, last_walk = [0], 1, np.int64(to_beat[p]), -1, -1
        while heap and heap[0] >> 32 < limit:
            at = heappop(heap) & 0xFFFFFFFF
            vertex, now = labels[at, VERTEX], labels[at, TIME]
            if now >= seen[vertex, SETTLED]:
                continue
            seen[vertex, SETTLED] = now
            for walk in range(g.arc_start[vertex], g.arc_start[vertex + 1]):
                if g.head[walk] == way_out:
                    left = np.int64(labels[at, SERVICE])
                    cost = now + walk_time(g, walk, left, np.int64(STREET), pace[p])
                    if cost + labels[at, RIDES] * penalty < limit:
                        limit, best, last_walk = cost + labels[at, RIDES] * penalty, at, walk
            if new + len(g.head) > len(labels):
                flat = with_room(flat, (new + len(g.head)) * COLUMNS)
                labels = flat[: len(flat) // COLUMNS * COLUMNS].reshape(-1, COLUMNS)
            old = new
            new = _expand(g, trains, limits, to_go, latest, pace[p], labels, seen, at, new, limit)
            for i in range(old, new):
                hope = labels[i, TIME] + labels[i, RIDES] * penalty + to_go[labels[i, VERTEX]]
                heappush(heap, hope << 32 | i)
        if best >= 0:
            path[p] = used
            used += 2 * labels[best, RIDES] + 1
            pool = with_room(pool, used)
            pool[used - 1] = last_walk
            for at in range(used - 3, path[p] - 1, -2):
                pool[at], pool[at + 1] = labels[best, WALK], labels[best, RIDE]
                best = labels[best, PARENT]
    return pool, used
