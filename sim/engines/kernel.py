"""The compiled engine's event loop. See queues.py for the layout it works on.

On a fixed timetable, whoever boards knows when they will reach their next platform. They go
straight into that queue's bucket for that time, so departures are the only events. A bucket is a
chain of pages, which are used again once emptied and so stay in the cache.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from sim.engines.primitives import (
    Array,
    count_below,
    departures,
    lean,
    partition,
    prefetch,
    select,
    u,
    wide,
)
from sim.engines.queues import (
    RIDE_MASK,
    RIDE_SHIFT,
    SCAN,
    STOP_BITS,
    STOP_MASK,
    STOP_SHIFT,
    TIME_SHIFT,
    Queues,
)

BUCKET_SHIFT = 7  # a bucket spans 128 s
PAGE = 64  # the first place of a page leads to the top of the page before
RIDE_BITS = RIDE_MASK << RIDE_SHIFT
REACH, BOARD, ALIGHT, MISSED = range(4)  # the rows of a trace


class Memory(NamedTuple):
    """What one thread keeps between runs."""

    keys: Array  # the queues of changers
    scratch: Array
    pages: Array


class _Run(NamedTuple):
    arrival: Array
    alighting: Array  # by call
    tops: Array  # by bucket and queue: the next place in its page, or 0 while it is empty
    buckets: int  # a queue
    free: Array  # the first page given back, the first never used, and whether none was left
    trace: Array


@lean
def _bucket(q: Queues, run: _Run, time: int) -> int:
    return min((time - q.opens) >> BUCKET_SHIFT, run.buckets - 1)


@lean
def _send_on(q: Queues, run: _Run, pages: Array, queue: int, key: int, call: int) -> None:
    """Files a passenger who alights at `call` with the queue of their next ride."""
    key += wide(run.arrival[u(call)]) << TIME_SHIFT
    bucket = u(_bucket(q, run, key >> TIME_SHIFT) * q.changing_queues + queue)
    top, free = wide(run.tops[bucket]), run.free
    if not top & PAGE - 1:
        page = free[0]
        if page:
            free[0] = pages[u(page)]
        elif free[1] + PAGE <= len(pages):
            page = free[1]
            free[1] += PAGE
        else:
            free[2] = 1
            return
        pages[u(page)] = top
        top = page + 1
    pages[u(top)] = key
    run.tops[bucket] = top + 1


@lean
def _admit_changers(q: Queues, run: _Run, memory: Memory, queue: Array, time: int) -> int:
    """Empties the buckets up to `time`, and returns where those who came before it end."""
    keys, pages, now = memory.keys, memory.pages, time << TIME_SHIFT
    tail, last = queue.tail, _bucket(q, run, time)
    ready = partition(keys, queue.ready, tail, now)
    for bucket in range(queue.next, last + 1):
        at = u(bucket * q.changing_queues + queue.buckets)
        top = wide(run.tops[at])
        run.tops[at] = 0
        while top:
            page = (top - 1) & -PAGE
            for i in range(page + 1, top):
                key = pages[u(i)]
                prefetch(q.ticket, (key >> RIDE_SHIFT & RIDE_MASK) * (key >> 1 & 1) + 1)
                keys[u(tail)] = keys[u(ready)]
                keys[u(ready)] = key
                tail += 1
                ready += key < now
            top = pages[u(page)]
            pages[u(page)], run.free[0] = run.free[0], page
    queue.tail, queue.next = tail, last
    return ready


@lean
def _admit_entrants(q: Queues, queue: Array, time: int) -> int:
    ready, now = queue.ready, np.uint32(time << RIDE_SHIFT)
    while True:
        come = count_below(q.words, ready, now)
        ready += come
        if come < SCAN:
            return ready


@lean
def _key(q: Queues, keys: Array, queue: Array, i: int) -> int:
    """Enough of a passenger's key to order them."""
    if queue.buckets >= 0:
        return keys[u(i)]
    time = wide(q.words[u(i)] >> RIDE_SHIFT)
    return time << TIME_SHIFT | wide(q.rides[u(i)]) << RIDE_SHIFT


@lean
def _leave_behind(q: Queues, memory: Memory, queues: Array, visits: Array, space: int) -> None:
    """Sets `taken` so that the first `space` of all who wait board, and counts the rest."""
    keys, count, limit = memory.keys, 0, 0
    in_order = len(visits) == 1 and queues[visits[0]].buckets < 0
    if space and not in_order:
        for k in visits:
            queue = queues[k]
            end = queue.ready if queue.buckets >= 0 else min(queue.ready, queue.head + space + 1)
            for i in range(queue.head, end):
                memory.scratch[u(count)] = _key(q, keys, queue, i)
                count += 1
        limit = select(memory.scratch, count, space)
    for k in visits:
        queue = queues[k]
        end, ready, measured = queue.head + space * in_order, queue.ready, 0
        if queue.buckets >= 0:
            end = partition(keys, end, ready, limit) if space else end
            for i in range(end, ready):
                measured += keys[u(i)] & 1
        else:
            while end < ready and _key(q, keys, queue, end) < limit:
                end += 1
            measured = q.measured_before[ready] - q.measured_before[end]
        queue.stranded += measured
        queue.all_stranded += ready - end
        queue.taken = end


@lean
def _board_entrants(
    q: Queues, run: _Run, memory: Memory, queue: Array, row: int, call: int, time: int
) -> tuple[int, int]:
    """Returns how many end their journey on this train: the measured, and all."""
    count, measured, onward, measured_onward = queue.taken - queue.head, 0, 0, 0
    for i in range(queue.head, queue.taken):
        word = wide(q.words[u(i)])
        run.alighting[u(call + q.hop[u(row + (word >> STOP_SHIFT & STOP_MASK))])] += 1
        measured += word & 1
        onward += word & 2
    queue.wait += measured * time
    queue.all_wait += count * time
    onward >>= 1
    for i in range(queue.next, queue.next + onward):
        key, link = q.second_key[u(i)], q.second_link[u(i)]
        off = call + q.hop[u(row + (link & STOP_MASK))]
        _send_on(q, run, memory.pages, link >> STOP_BITS, key, off)
        measured_onward += key & 1
    queue.next += onward
    return measured - measured_onward, count - onward


@lean
def _board_changers(
    q: Queues, run: _Run, memory: Memory, queue: Array, row: int, call: int, time: int
) -> tuple[int, int]:
    keys, scratch = memory.keys, memory.scratch
    count, reached, measured_reached, measured, onward = queue.taken - queue.head, 0, 0, 0, 0
    for i in range(queue.head, queue.taken):
        key = keys[u(i)]
        reached += key >> TIME_SHIFT
        measured_reached += (key >> TIME_SHIFT) * (key & 1)
        measured += key & 1
        run.alighting[u(call + q.hop[u(row + (key >> STOP_SHIFT & STOP_MASK))])] += 1
        scratch[u(onward)] = key
        onward += key >> 1 & 1
    queue.wait += measured * time - measured_reached
    queue.all_wait += count * time - reached
    for i in range(onward):
        key = scratch[u(i)]
        ride = (key >> RIDE_SHIFT & RIDE_MASK) + 1
        ticket = q.ticket[u(ride)]
        off = call + q.hop[u(row + (key >> STOP_SHIFT & STOP_MASK))]
        following = ticket & ~RIDE_BITS | ride << RIDE_SHIFT
        _send_on(q, run, memory.pages, ticket >> RIDE_SHIFT & RIDE_MASK, following, off)
        measured -= key & 1
    return measured, count - onward


@lean
def _close_up(keys: Array, queue: Array) -> None:
    """Moves a short queue of changers back to its start, where the cache holds it."""
    gone = queue.head - queue.start
    if gone > 2 * (queue.tail - queue.head):
        for i in range(queue.head, queue.tail):
            keys[u(i - gone)] = keys[u(i)]
        queue.head, queue.ready, queue.tail = queue.start, queue.ready - gone, queue.tail - gone


@lean
def _record_reaching(q: Queues, keys: Array, queue: Array, end: int, trace: Array) -> None:
    for i in range(queue.ready, end):
        key = _key(q, keys, queue, i)
        trace[REACH, key >> RIDE_SHIFT & RIDE_MASK] = key >> TIME_SHIFT
        trace[MISSED, key >> RIDE_SHIFT & RIDE_MASK] = -queue.trains


@lean
def _record_boarding(
    q: Queues, keys: Array, queue: Array, row: int, call: int, trace: Array
) -> None:
    for i in range(queue.head, queue.taken):
        ride = _key(q, keys, queue, i) >> RIDE_SHIFT & RIDE_MASK
        low_bits = keys[i] if queue.buckets >= 0 else wide(q.words[i])
        trace[BOARD, ride] = call
        trace[ALIGHT, ride] = call + q.hop[row + (low_bits >> STOP_SHIFT & STOP_MASK)]
        trace[MISSED, ride] += queue.trains
    queue.trains += 1


@lean
def _close(q: Queues, run: _Run, memory: Memory, queue: Array) -> None:
    """Accounts for those whom no train took."""
    if queue.buckets < 0:
        for i in range(queue.head, queue.tail):
            queue.all_wait += q.words[i] >> RIDE_SHIFT
            queue.wait += (q.words[i] >> RIDE_SHIFT) * (q.words[i] & 1)
    if run.trace.shape[1]:
        if queue.buckets >= 0:
            _admit_changers(q, run, memory, queue, q.opens + (run.buckets << BUCKET_SHIFT))
        _record_reaching(q, memory.keys, queue, queue.tail, run.trace)
        for i in range(queue.head, queue.tail):
            ride = _key(q, memory.keys, queue, i) >> RIDE_SHIFT & RIDE_MASK
            run.trace[MISSED, ride] += queue.trains


@lean
def _run_trains(
    q: Queues,
    run: _Run,
    memory: Memory,
    queues: Array,
    order: Array,
    room: Array,
    crowd: Array,
    peak: Array,
) -> tuple[int, int]:
    record, delivered, all_delivered = run.trace.shape[1] > 0, 0, 0
    for event in range(len(order)):
        trip, call = u(order[event, 0]), wide(order[event, 1])
        at, time = u(order[event, 2]), wide(order[event, 3])
        room[trip] += run.alighting[u(call)]
        low, served, waiting = q.visit_start[at], q.visit_end[at], 0
        for v in range(low, q.visit_start[at + u(1)]):
            queue = queues[q.visit[v]]
            if queue.buckets < 0:
                ready = _admit_entrants(q, queue, time)
            else:
                ready = _admit_changers(q, run, memory, queue, time)
            if record:
                _record_reaching(q, memory.keys, queue, ready, run.trace)
            crowd[u(queue.platform)] += ready - queue.ready
            waiting += (ready - queue.head) * (v < served)
            queue.ready = queue.taken = ready
        platform = u(q.position_platform[at])
        peak[platform] = max(peak[platform], crowd[platform])
        if not waiting:
            continue

        if waiting > room[trip]:
            _leave_behind(q, memory, queues, q.visit[low:served], wide(room[trip]))
        room[trip] = max(room[trip] - waiting, 0)
        for v in range(low, served):
            queue, row = queues[q.visit[v]], wide(q.hop_row[v])
            if record:
                _record_boarding(q, memory.keys, queue, row, call, run.trace)
            if queue.buckets < 0:
                measured, everyone = _board_entrants(q, run, memory, queue, row, call, time)
            else:
                measured, everyone = _board_changers(q, run, memory, queue, row, call, time)
            delivered += measured
            all_delivered += everyone
            crowd[u(queue.platform)] -= queue.taken - queue.head
            queue.head = queue.taken
            if queue.buckets >= 0:
                _close_up(memory.keys, queue)
        if all_delivered == q.travellers:
            break
    for k in range(len(queues)):
        _close(q, run, memory, queues[k])
    return delivered, all_delivered


@njit(cache=True, nogil=True)
def run_timetable(
    q: Queues,
    memory: Memory,
    pattern_start: Array,
    capacity: Array,
    first: Array,
    arrival: Array,
    departure: Array,
    sums: Array,
    trace: Array,
) -> tuple[bool, Array, int, int, int, int]:
    """Fills `sums` by station (entry wait, transfer wait, stranded), and `trace` unless empty.

    Returns whether the pages sufficed, the peak crowd by platform, the measured and all
    deliveries, and everyone's wait and strandings.
    """
    order = departures(pattern_start, first, departure, q.opens)
    latest = order[-1, 3] if len(order) else q.opens
    buckets = ((latest - q.opens) >> BUCKET_SHIFT) + 1
    tops = np.zeros(q.changing_queues * buckets, np.uint32)
    free = np.zeros(3, np.int64)
    free[1] = PAGE
    run = _Run(arrival, np.zeros(len(arrival), np.int32), tops, buckets, free, trace)
    queues, room = q.queues.copy(), capacity.copy()
    crowd, peak = np.zeros(q.platforms + 1, np.int64), np.zeros(q.platforms + 1, np.int64)
    delivered, all_delivered = _run_trains(q, run, memory, queues, order, room, crowd, peak)
    all_wait = all_stranded = 0
    for queue in queues:
        sums[int(queue.buckets >= 0), queue.station] += queue.wait
        sums[2, queue.station] += queue.stranded
        all_wait += queue.all_wait
        all_stranded += queue.all_stranded
    return not free[2], peak[:-1], delivered, all_delivered, all_wait, all_stranded
