"""The compiled engine's event loop. See queues.py for the layout it works on."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types, uint64
from numba.extending import intrinsic

from sim.engines.queues import (
    LEG_MASK,
    LEG_SHIFT,
    RIDE_MASK,
    RIDE_SHIFT,
    TIME_SHIFT,
    Queues,
)

Array = Any  # Numba checks these types itself
u = uint64  # an unsigned index skips Numba's test for negative ones

EVERYONE = np.iinfo(np.int64).max
WAIT, ALL_WAIT, STRANDED, ALL_STRANDED = range(4)
RIDE_BITS = RIDE_MASK << RIDE_SHIFT


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Starts loading array[index], which may lie past the end: a prefetch never faults."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", fnty=shape)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), byte)
        builder.call(prefetch, [address, word(0), word(2), word(1)])  # to read, into L2, as data
        return context.get_dummy_value()

    return types.void(array, types.int64), build


@njit(cache=True, nogil=True)
def _events(
    q: Queues, pattern_start: Array, first: Array, arrival: Array, departure: Array
) -> tuple[Array, Array, Array]:
    """Events in time order, as 2 × call for an arrival and 2 × call + 1 for a departure.

    The counting sort is stable and trips are in order of id, which gives rule 5's ties.
    """
    calls = len(arrival)
    trip, position = np.empty(calls, np.int32), np.empty(calls, np.int32)
    event, time = np.empty(2 * calls, np.int32), np.empty(2 * calls, np.int32)
    n, earliest, latest = 0, 1 << 30, 0
    for t in range(len(pattern_start)):
        if arrival[first[t + 1] - 1] <= q.opens:
            continue
        earliest = min(earliest, arrival[first[t]])
        latest = max(latest, departure[first[t + 1] - 1])
        for call in range(first[t], first[t + 1]):
            at = pattern_start[t] + call - first[t]
            trip[u(call)], position[u(call)] = t, at
            event[u(n)], time[u(n)] = 2 * call, arrival[u(call)]
            n += q.feeds[u(at)]
            event[u(n)], time[u(n)] = 2 * call + 1, departure[u(call)]
            n += call + 1 < first[t + 1]
    slot = np.zeros(max(latest - earliest, 0) + 2, np.int32)
    for i in range(n):
        slot[u(time[i] - earliest + 1)] += 1
    total = 0
    for i in range(len(slot)):
        total += slot[i]
        slot[i] = total
    order = np.empty(n, np.int32)
    for i in range(n):
        second = u(time[i] - earliest)
        order[u(slot[second])] = event[i]
        slot[second] += 1
    return order, trip, position


@njit(cache=True, nogil=True, inline="always")
def _partition(keys: Array, low: int, high: int, limit: Any) -> int:
    """Moves the keys below `limit` to the front of the stretch, and returns where they end."""
    for i in range(low, high):
        key = keys[u(i)]
        keys[u(i)] = keys[u(low)]
        keys[u(low)] = key
        low += key < limit
    return low


@njit(cache=True, nogil=True)
def _select(keys: Array, count: int, rank: int) -> int:
    """The key that `rank` of the first `count` keys are below. Keys are distinct."""
    low, high = 0, count
    while high - low > 1:
        a, b, c = keys[low], keys[(low + high) // 2], keys[high - 1]
        pivot = max(min(a, b), min(max(a, b), c)) if high - low > 2 else max(a, b)
        middle = _partition(keys, low, high, pivot)
        if middle == rank:
            return pivot
        if middle < rank:
            low = middle
        else:
            high = middle
    return keys[low]


@njit(cache=True, nogil=True)
def run(
    q: Queues,
    pattern_start: Array,
    capacity: Array,
    first: Array,
    arrival: Array,
    departure: Array,
    keys: Array,
    scratch: Array,
    nodes: Array,
    trace: Array,
) -> tuple[Array, Array, int, int]:
    """Runs one timetable. Fills `trace` (reach, board, alight, missed by ride) unless it is empty.

    Returns the sums by queue, the peak crowd by platform, and the measured and all deliveries.
    """
    order, trip_of, position_of = _events(q, pattern_start, first, arrival, departure)
    record = trace.shape[1] > 0
    queues = len(q.platform)
    # A queue holds, in turn: those gone (to head), waiting (to ready), on their way (to tail).
    head, ready = q.start[:-1].copy(), q.start[:-1].copy()
    tail = np.empty(queues, np.int64)
    for k in range(queues):
        tail[k] = q.start[k] if q.is_transfer[k] else q.start[k + 1]
    trains = np.zeros(queues, np.int32)
    sums = np.zeros((queues, 4), np.int64)
    crowd, peak = np.zeros(q.platforms + 1, np.int64), np.zeros(q.platforms + 1, np.int64)
    room = capacity.copy()
    alighting = np.zeros(len(arrival), np.int32)
    changing = np.full(len(arrival), -1, np.int32)  # by call, a linked list through `nodes`
    node_count = delivered = all_delivered = 0
    second = q.second_start.copy()
    hop, visit, ticket = q.hop, q.visit, q.ticket

    for event in order:
        call = event >> 1
        if not event & 1:
            node, now = changing[u(call)], np.int64(arrival[u(call)]) << TIME_SHIFT
            while node >= 0:
                key, link = nodes[u(2 * node)], nodes[u(2 * node + 1)]
                _prefetch(ticket, (key >> RIDE_SHIFT & RIDE_MASK) * (key >> 1 & 1) + 1)
                k = u(link & 0xFFFFFFFF)
                keys[u(tail[k])] = key + now
                tail[k] += 1
                node = link >> 32
            continue

        trip, at, time = u(trip_of[u(call)]), u(position_of[u(call)]), departure[u(call)]
        room[trip] += alighting[u(call)]
        now = np.int64(time) << TIME_SHIFT
        low, served, high = q.visit_start[at], q.visit_end[at], q.visit_start[at + u(1)]
        waiting = 0
        for v in range(low, high):
            k = u(visit[u(v)])
            before = i = ready[k]
            end = tail[k]
            if q.is_transfer[k]:
                i = _partition(keys, i, end, now)
            else:
                while i < end and keys[u(i)] < now:
                    i += 1
            ready[k] = i
            crowd[u(q.platform[k])] += i - before
            waiting += (i - head[k]) * (v < served)
            if record:
                for j in range(before, i):
                    trace[3, keys[j] >> RIDE_SHIFT & RIDE_MASK] = -trains[k]
        platform = u(q.position_platform[at])
        peak[platform] = max(peak[platform], crowd[platform])
        if not waiting:
            continue

        space, limit = room[trip], EVERYONE
        if waiting > space:
            n = 0
            for v in range(low, served):
                k = u(visit[u(v)])
                end = ready[k] if q.is_transfer[k] else min(ready[k], head[k] + space + 1)
                for i in range(head[k], end):
                    scratch[u(n)] = keys[u(i)]
                    n += 1
            limit = _select(scratch, n, space)
        room[trip] = max(space - waiting, 0)

        row = q.hop_row[at]
        for v in range(low, served):
            k = u(visit[u(v)])
            begin, end = head[k], ready[k]
            if limit != EVERYONE:
                if q.is_transfer[k]:
                    end = _partition(keys, begin, end, limit)
                    for i in range(end, ready[k]):
                        sums[k, STRANDED] += keys[u(i)] & 1
                else:
                    end = begin
                    while end < ready[k] and keys[u(end)] < limit:
                        end += 1
                    sums[k, STRANDED] += q.measured_before[ready[k]] - q.measured_before[end]
                sums[k, ALL_STRANDED] += ready[k] - end
            reached = measured_reached = measured = onward = 0
            for i in range(begin, end):
                key = keys[u(i)]
                reached += key >> TIME_SHIFT
                measured_reached += (key >> TIME_SHIFT) * (key & 1)
                measured += key & 1
                alighting[u(call + hop[u(row + (key >> LEG_SHIFT & LEG_MASK))])] += 1
                scratch[u(onward)] = key
                onward += key >> 1 & 1
            sums[k, WAIT] += measured * time - measured_reached
            sums[k, ALL_WAIT] += (end - begin) * time - reached
            delivered += measured
            all_delivered += end - begin
            crowd[u(q.platform[k])] -= end - begin
            head[k] = end
            if record:
                for i in range(begin, end):
                    ride = keys[i] >> RIDE_SHIFT & RIDE_MASK
                    trace[0, ride], trace[1, ride] = keys[i] >> TIME_SHIFT, call
                    trace[2, ride] = call + hop[row + (keys[i] >> LEG_SHIFT & LEG_MASK)]
                    trace[3, ride] += trains[k]
                trains[k] += 1

            all_delivered -= onward
            for i in range(onward):
                key = scratch[i]
                ride = (key >> RIDE_SHIFT & RIDE_MASK) + 1
                on = ticket[u(ride)] if q.is_transfer[k] else q.second_ticket[u(second[k] + i)]
                off = u(call + hop[u(row + (key >> LEG_SHIFT & LEG_MASK))])
                nodes[u(2 * node_count)] = on & ~RIDE_BITS | ride << RIDE_SHIFT
                nodes[u(2 * node_count + 1)] = (
                    np.int64(changing[off]) << 32 | on >> RIDE_SHIFT & RIDE_MASK
                )
                changing[off] = node_count
                node_count += 1
                delivered -= key & 1

            # Memory is the bottleneck: keep what this queue needs next in the cache.
            if not q.is_transfer[k]:
                second[k] += onward
                for i in range(0, end - begin + 16, 8):
                    _prefetch(keys, ready[k] + i)
                for i in range(0, onward + 8, 8):
                    _prefetch(q.second_ticket, second[k] + i)
            elif end - q.start[k] > 2 * (tail[k] - end):
                gone = end - q.start[k]
                for i in range(end, tail[k]):
                    keys[u(i - gone)] = keys[u(i)]
                head[k], ready[k], tail[k] = end - gone, ready[k] - gone, tail[k] - gone
        if all_delivered == q.travellers:
            break

    if record:
        for k in range(queues):
            for i in range(head[k], tail[k]):
                ride = keys[i] >> RIDE_SHIFT & RIDE_MASK
                trace[0, ride] = keys[i] >> TIME_SHIFT
                trace[3, ride] += trains[k] * (i < ready[k])
    return sums, peak[:-1], delivered, all_delivered
