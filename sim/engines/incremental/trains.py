"""Moves trains, and sets their limits until each takes all who wait or is full. Compiled.

A limit affects only what happens later, so putting the earliest fault right, again and again,
ends with the result of a full run.
"""

from heapq import heappop, heappush

import numpy as np

from sim.common.compiling import Array, compiled, hold, inlined, signed, subroutine
from sim.engines.compiled.primitives import select
from sim.engines.incremental.records import NEVER, NONE, SLICE, DayState, QueueLayout
from sim.engines.incremental.rides import gather, key_of, place, slot_from, touch

FIRST_LOOK = 32 << 32  # seconds either side of a limit, as a key


@inlined
def day_of(days: DayState, d: int) -> DayState:
    return DayState(
        days.tally[d],
        days.rides[d],
        days.calls[d],
        days.slots[d],
        days.trips[d],
        days.buckets[d],
        days.touched,
        days.found,
    )


@compiled
def run_day(layout: QueueLayout, days: DayState, d: int, travel: Array, wanted: Array) -> None:
    """Simulates day `d` from nothing, for the times and capacities that it holds."""
    day = day_of(days, d)
    tally, ends = day.tally[0], np.empty(len(layout.queues), np.int64)
    tally.journey = tally.wait = tally.stranded = tally.crowded = tally.lost = tally.touched = 0
    day.buckets[:] = NONE
    for trip in range(len(day.trips)):
        day.trips[trip].touched = day.trips[trip].crowded = 0
    for q in range(len(ends)):
        ends[q] = layout.queues[q].first_slot
        last = day.slots[layout.queues[q].last_slot]
        last.time, last.call, last.limit = 2 * NEVER, NONE, 2 * NEVER << 32
    order = np.empty(len(day.calls), np.int64)
    for c in range(len(order)):
        order[c] = signed(day.calls[c].departure) << 32 | c
    for key in np.sort(order):
        c = key & 0xFFFFFFFF
        call = day.calls[c]
        call.boards = call.alights = call.exits = 0
        call.changers, call.limit = NONE, key - c
        for v in range(layout.first_visit[c], layout.end_visit[c]):
            slot = day.slots[ends[layout.visits[v, 0]]]
            slot.time, slot.call, slot.row, slot.limit = key >> 32, c, layout.visits[v, 1], key - c
            ends[layout.visits[v, 0]] += 1
    count = 0
    for r in range(len(travel)):
        ride, known = day.rides[r], travel[r]
        if not wanted[min(max(known.start, 0) // SLICE, len(wanted) - 1)]:
            continue
        ride.queue, ride.stop, ride.walk = known.queue, known.stop, known.walk
        ride.order, ride.onward, ride.start = known.order, known.onward, known.start
        ride.reach, ride.slot, ride.board, ride.missed = NEVER, NONE, NONE, 0
        day.found[count] = signed(known.walk) << 32 | r
        count += known.enters
    tally.lost = count
    place(layout, day, count)
    settle(layout, day)


@compiled
def retime_trips(
    layout: QueueLayout, days: DayState, d: int, trips: Array, arrival: Array, departure: Array
) -> None:
    """Gives these trips their times in `arrival` and `departure`, which are by call, on day `d`."""
    day = day_of(days, d)
    for trip in trips:
        move_trip(layout, day, signed(trip), arrival, departure)
    settle(layout, day)


@subroutine
def move_trip(
    layout: QueueLayout, day: DayState, trip: int, arrival: Array, departure: Array
) -> None:
    """`settle` must follow."""
    tally, calls, rides, first = day.tally[0], day.calls, day.rides, layout.first_call[trip]
    end, count = layout.first_call[trip + 1], 0
    for c in range(end - 1, first - 1, -1):  # last first, for anyone who rides this trip twice
        call = calls[c]
        later = signed(arrival[c]) - call.arrival
        if later:
            call.arrival += later
            tally.journey += later * call.exits
            r = signed(call.changers)
            while r != NONE:
                onward = rides[r].onward
                day.found[count] = signed(call.arrival) + rides[onward].walk << 32 | onward
                r, count = signed(rides[r].behind), count + 1
    place(layout, day, count)
    for c in range(first, end):
        call, time = calls[c], signed(departure[c])
        if time != call.departure:
            full = call.limit < signed(call.departure) << 32
            _set(layout, day, c, time, min(call.limit, time << 32) if full else time << 32)
    touch(tally, day.trips, day.touched, trip)
    hold(layout, day, calls, rides, arrival, departure)


@subroutine
def _set(layout: QueueLayout, day: DayState, c: int, time: int, limit: int) -> None:
    """Gives a call a time and a limit, and places again all whom that can touch."""
    call, slots, count = day.calls[c], day.slots, 0
    was, old = signed(call.departure), call.limit
    for v in range(layout.first_visit[c], layout.end_visit[c]):
        queue = layout.queues[layout.visits[v, 0]]
        before = slot_from(slots, queue, was, c)
        s = before
        step = 1 if time > was else -1
        while time != was and s + step >= queue.first_slot:
            other, slot = slots[s + step], slots[s]
            if step * ((other.time - time << 32) + other.call - c) > 0:
                break
            slot.time, slot.call, slot.row, slot.limit = (
                other.time,
                other.call,
                other.row,
                other.limit,
            )
            s += step
        slot = slots[s]
        slot.time, slot.call, slot.row, slot.limit = time, c, layout.visits[v, 1], limit
        low, high = min(old, limit), max(old, limit)
        if s != before:  # the trains that swapped share out all who came since the one before
            ahead = min(s, before) - 1
            low = min(low, slots[ahead].limit) if ahead >= queue.first_slot else 0
            for passed in range(ahead + 1, max(s, before) + 1):
                low = min(low, slots[passed].limit)
        if time != was:  # those who come between the two times miss it, or no longer do
            if s == before and high < min(was, time) << 32:
                count = gather(day.rides, day.buckets, day.found, count, queue, low, high)
                low = min(was, time) << 32
            high = max(was, time) << 32
        count = gather(day.rides, day.buckets, day.found, count, queue, low, high)
    day.tally[0].wait += (time - was) * call.boards
    call.departure, call.limit = time, limit
    place(layout, day, count)
    hold(layout, day, slots)


@subroutine
def settle(layout: QueueLayout, day: DayState) -> None:
    """Puts right every train that is over its capacity, or has room for people left behind."""
    tally, calls, faults = day.tally[0], day.calls, [signed(0)][:0]
    while True:
        for nth in range(tally.touched):
            c = _check(layout.first_call, tally, calls, day.trips, day.touched[nth])
            if c != NONE:
                heappush(faults, signed(calls[c].departure) << 32 | c)
        tally.touched = 0
        if not faults:
            break
        c = heappop(faults) & 0xFFFFFFFF
        trip = layout.call_trip[c]
        if day.trips[trip].fault == c:
            limit = _limit(layout, day, c, day.trips[trip].excess)
            _set(layout, day, c, signed(calls[c].departure), limit)
            touch(tally, day.trips, day.touched, trip)
    hold(layout, day, calls)


@inlined
def _check(first_call: Array, tally: Array, calls: Array, trips: Array, t: int) -> int:
    """Adds up a trip's load, and returns its first call at fault."""
    trip, load, crowded = trips[t], 0, 0
    trip.fault, trip.touched = NONE, False
    for c in range(first_call[t], first_call[t + 1] - 1):
        call = calls[c]
        load += call.boards - call.alights
        if load != trip.capacity and (load > trip.capacity or call.limit >> 32 < call.departure):
            trip.fault, trip.excess = c, load - trip.capacity
            break
        crowded += max(load - trip.comfort, 0) * (calls[c + 1].arrival - call.departure)
    tally.crowded += crowded - trip.crowded
    trip.crowded = crowded
    hold(first_call, calls, trips)
    return trip.fault


@subroutine
def _limit(layout: QueueLayout, day: DayState, c: int, excess: int) -> int:
    """The limit that takes `excess` fewer people, looking ever further from the present one."""
    call, rides, found, look = day.calls[c], day.rides, day.found, FIRST_LOOK
    leaves = signed(call.departure) << 32
    while True:
        low, high = max(call.limit - look, 0), call.limit
        if excess < 0:
            low, high = call.limit, min(call.limit + look, leaves)
        count = keys = 0
        for v in range(layout.first_visit[c], layout.end_visit[c]):
            count = gather(
                rides, day.buckets, found, count, layout.queues[layout.visits[v, 0]], low, high
            )
        for nth in range(count):
            ride = rides[found[nth] & 0xFFFFFFFF]
            taken = signed(day.calls[ride.board].departure) << 32 | ride.board
            found[keys] = key_of(ride)
            keys += ride.board == c if excess > 0 else ride.board == NONE or taken > leaves | c
        if keys > abs(excess) or (low == 0 if excess > 0 else high == leaves):
            break
        look *= 2
    rank = keys - excess if excess > 0 else -excess
    limit = select(found, keys, rank) if rank < keys else leaves
    hold(layout, day, rides, found)
    return limit
