"""Looks up one passenger's best journey in the timetable: an A* search over legs.

Best is the least arrival time plus a penalty for each ride. An earlier but dearer way to a station
is kept as well, since it may be the one that makes the last connection.
"""

from heapq import heappop, heappush

import numpy as np

from sim.routing.changes import STREET
from sim.routing.follow import (
    NEVER,
    Array,
    catch,
    compiled,
    goes_long_way,
    lean,
    walk_time,
    with_room,
)
from sim.routing.graph import Graph, Trains

# A label is an arrival at a vertex, by a WALK and a RIDE from its PARENT.
VERTEX, PARENT, WALK, RIDE, TIME, RIDES, SERVICE, LOOP, SINCE = range(9)
COLUMNS = 9
# By vertex: the earliest arrival gone on from, and the time and cost of the cheapest one noted.
SETTLED, NOTED_TIME, NOTED_COST = range(3)


@lean
def _bound(g: Graph, least: Array, way_out: int, to_go: Array) -> None:
    """By vertex, a cost that no journey to `way_out` can beat."""
    for vertex in range(len(to_go)):
        to_go[vertex] = NEVER
    to_go[way_out], changed = 0, True
    while changed:
        changed = False
        for vertex in range(len(to_go)):
            for arc in range(g.arc_start[vertex], g.arc_start[vertex + 1]):
                if least[arc] + to_go[g.head[arc]] < to_go[vertex]:
                    to_go[vertex], changed = least[arc] + to_go[g.head[arc]], True


@lean
def _expand(
    g: Graph,
    trains: Trains,
    least: Array,
    to_go: Array,
    penalty: int,
    pace: float,
    labels: Array,
    seen: Array,
    at: int,
    new: int,
    to_beat: int,
) -> int:
    """Adds a label for each promising ride from label `at`, and returns where the labels end."""
    vertex, now, left = labels[at, VERTEX], labels[at, TIME], labels[at, SERVICE]
    paid = labels[at, RIDES] * penalty
    for walk in range(g.arc_start[vertex], g.arc_start[vertex + 1]):
        start = g.head[walk]
        if now + paid + to_go[start] >= to_beat:
            continue
        for ride in range(g.arc_start[start], g.arc_start[start + 1]):
            head, cost = g.head[ride], now + paid + least[ride]
            if cost + to_go[head] >= to_beat or _outdone(seen, head, cost - paid - penalty, cost):
                continue
            _, leaves, time, service = catch(
                g, trains, walk, np.int64(g.leg[ride]), left, now, pace
            )
            cost = time + paid + penalty
            if cost + to_go[head] >= to_beat or _outdone(seen, head, time, cost):
                continue
            stays_on = g.loop[ride] >= 0 and g.loop[ride] == labels[at, LOOP]
            since = labels[at, SINCE] if stays_on else g.station[start]
            if goes_long_way(g, ride, since, leaves):
                continue
            if cost < seen[head, NOTED_COST]:
                seen[head, NOTED_TIME], seen[head, NOTED_COST] = time, cost
            labels[new, VERTEX], labels[new, PARENT], labels[new, TIME] = head, at, time
            labels[new, WALK], labels[new, RIDE], labels[new, SERVICE] = walk, ride, service
            labels[new, RIDES] = labels[at, RIDES] + 1
            labels[new, LOOP], labels[new, SINCE] = g.loop[ride], since
            new += 1
    return new


@lean
def _outdone(seen: Array, vertex: int, time: int, cost: int) -> bool:
    return time >= seen[vertex, SETTLED] or (
        time >= seen[vertex, NOTED_TIME] and cost >= seen[vertex, NOTED_COST]
    )


@compiled
def look_up(
    g: Graph,
    trains: Trains,
    least: Array,
    penalty: int,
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

    `least` is by arc: a leg's quickest ride plus the penalty. Returns the pool and its length.
    """
    flat = np.empty(0, np.int32)
    to_go, seen = np.empty(len(g.station), np.int64), np.empty((len(g.station), 3), np.int32)
    way_out = -1
    for p in people:
        if g.stations + destination[p] != way_out:
            way_out = g.stations + destination[p]
            _bound(g, least, way_out, to_go)
        seen.fill(NEVER)
        flat = with_room(flat, (1 + len(g.head)) * COLUMNS)
        labels = flat[: len(flat) // COLUMNS * COLUMNS].reshape(-1, COLUMNS)
        labels[0, VERTEX], labels[0, TIME], labels[0, RIDES] = origin[p], start[p], 0
        labels[0, SERVICE], labels[0, LOOP] = STREET, -1
        heap, new, limit, best, last_walk = [0], np.int64(1), np.int64(to_beat[p]), -1, -1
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
            new = _expand(g, trains, least, to_go, penalty, pace[p], labels, seen, at, new, limit)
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
