"""Keeps every ride on the first train whose limit lets it on. Compiled."""

from sim.common.compiling import Array, hold, inlined, signed, subroutine
from sim.engines.incremental.records import NEVER, NONE, DayState, QueueLayout


@inlined
def key_of(ride: Array) -> int:
    return signed(ride.reach) << 32 | ride.order


@inlined
def bucket_of(queue: Array, time: int) -> int:
    return min(queue.first_bucket + (time >> queue.grain), queue.last_bucket)


@inlined
def slot_from(slots: Array, queue: Array, time: int, call: int) -> int:
    """The first of a queue's slots that does not leave before this call does at this time."""
    low, high = signed(queue.first_slot), signed(queue.last_slot)
    while low < high:
        middle = (low + high) >> 1
        slot = slots[middle]
        if slot.time < time or (slot.time == time and slot.call < call):
            low = middle + 1
        else:
            high = middle
    hold(slots)
    return low


@inlined
def touch(tally: Array, trips: Array, touched: Array, trip: int) -> None:
    if not trips[trip].touched:
        trips[trip].touched = True
        touched[tally.touched] = trip
        tally.touched += 1
    hold(trips, touched)


@inlined
def _rebucket(rides: Array, buckets: Array, queue: Array, r: int, reach: int) -> None:
    ride = rides[r]
    old = bucket_of(queue, ride.reach) if ride.reach < NEVER else NONE
    new = bucket_of(queue, reach) if reach < NEVER else NONE
    if old != new and old != NONE:
        if ride.before == NONE:
            buckets[old] = ride.after
        else:
            rides[ride.before].after = ride.after
        if ride.after != NONE:
            rides[ride.after].before = ride.before
    if old != new and new != NONE:
        ride.before, ride.after, buckets[new] = NONE, buckets[new], r
        if ride.after != NONE:
            rides[ride.after].before = r
    ride.reach = reach
    hold(rides, buckets)


@inlined
def _count(tally: Array, rides: Array, calls: Array, r: int, sign: int) -> None:
    """Puts a ride on the train that it names; a sign of -1 takes it off."""
    ride = rides[r]
    end = calls[ride.alight]
    calls[ride.board].boards += sign
    end.alights += sign
    if ride.onward == NONE:
        end.exits += sign
        tally.journey += sign * (signed(end.arrival) - ride.start)
        tally.lost -= sign
    elif sign > 0:
        ride.ahead, ride.behind, end.changers = NONE, end.changers, r
        if ride.behind != NONE:
            rides[ride.behind].ahead = r
    else:
        if ride.ahead == NONE:
            end.changers = ride.behind
        else:
            rides[ride.ahead].behind = ride.behind
        if ride.behind != NONE:
            rides[ride.behind].ahead = ride.ahead
    hold(rides, calls)


@subroutine
def place(layout: QueueLayout, day: DayState, count: int) -> None:
    """Finds the train of each ride in `found`, and of the later rides that this changes.

    Each entry holds the time at which the ride reaches its platform, above the ride's number.
    """
    tally, rides, calls, slots = day.tally[0], day.rides, day.calls, day.slots
    for nth in range(count):
        r, reach = day.found[nth] & 0xFFFFFFFF, day.found[nth] >> 32
        if reach < 0:
            reach = signed(rides[r].reach)
        while True:
            ride = rides[r]
            queue = layout.queues[ride.queue]
            if ride.board != NONE:
                tally.wait -= calls[ride.board].departure - ride.reach
            if reach != ride.reach:
                _rebucket(rides, day.buckets, queue, r, reach)
            s, key = signed(ride.slot), key_of(ride)
            if s == NONE or reach == NEVER:
                s = slot_from(slots, queue, reach + 1, NONE)
            while s > queue.first_slot and slots[s - 1].time > reach:
                s -= 1
            while slots[s].time <= reach:
                s += 1
            first = s
            while key >= slots[s].limit:
                s += 1
            ride.slot, board = first if reach < NEVER else NONE, slots[s].call
            tally.stranded += s - first - ride.missed
            ride.missed = s - first
            if board != ride.board:
                if ride.board != NONE:
                    _count(tally, rides, calls, r, -1)
                    touch(tally, day.trips, day.touched, layout.call_trip[ride.board])
                ride.board = board
                if board != NONE:
                    ride.alight = board + layout.hop[slots[s].row + ride.stop]
                    _count(tally, rides, calls, r, 1)
                    touch(tally, day.trips, day.touched, layout.call_trip[board])
            if board != NONE:
                tally.wait += slots[s].time - reach
            if ride.onward == NONE:
                break
            r, reach = signed(ride.onward), NEVER
            if board != NONE:
                reach = signed(calls[ride.alight].arrival) + rides[r].walk
            if reach == rides[r].reach:
                break
    hold(layout, day, rides, calls, slots)


@inlined
def gather(
    rides: Array, buckets: Array, found: Array, count: int, queue: Array, low: int, high: int
) -> int:
    """Adds to `found` a queue's rides with keys from `low` to below `high`. Returns the count."""
    for bucket in range(bucket_of(queue, low >> 32), bucket_of(queue, (high - 1) >> 32) + 1):
        r = signed(buckets[bucket])
        while r != NONE:
            found[count] = NONE << 32 | r
            count += low <= key_of(rides[r]) < high
            r = signed(rides[r].after)
    hold(rides, buckets, found)
    return count
