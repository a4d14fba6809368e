"""The compiled engine's second step: puts everyone on their first train, as if it had room.

Nobody then depends on anyone else, so passengers are taken in the order in which they are stored.
"""

from sim.common.compiling import Array, hold, inlined, signed, subroutine, unsigned
from sim.engines.compiled.departures import alighting_call, slot_after
from sim.engines.compiled.memory import MEASURED, RIDES_ON, TIME_SHIFT, Memory, Queues

COUNT_BITS = 27  # a slot's sum holds a count, and above it the times at which those people came
COUNT_MASK, WAIT_MASK = (1 << COUNT_BITS) - 1, (1 << 64 - COUNT_BITS) - 1


@inlined
def count_lost(m: Memory, everyone: int, measured: int) -> None:
    m.state[0].all_lost += everyone
    m.state[0].lost += measured


@inlined
def _alight(q: Queues, m: Memory, call: int, row: int, i: int, onward: bool) -> None:
    alights = unsigned(alighting_call(q, call, row, signed(q.words[unsigned(i)])))
    m.net[alights] -= 1
    if onward:
        m.came[q.onward[unsigned(i)]] = m.arrival[alights]


@subroutine
def board_entrants(q: Queues, m: Memory, queue: Array) -> None:
    head, platform, onward = queue.start, queue.platform, queue.onward > 0
    wait = all_wait = busy = 0
    for s in range(queue.first_slot, queue.last_slot):
        slot = m.slots[unsigned(s)]
        time, call, row, ready = signed(slot.time), signed(slot.call), signed(slot.row), head
        now, word = time << TIME_SHIFT, signed(q.words[unsigned(head)])
        if word < now:
            if row:
                ready, measured = _board(q, m, call, row, head, now, onward)
                m.net[unsigned(call)] += ready - head
                all_wait += (ready - head) * time
                wait += measured * time
            while q.words[unsigned(ready)] < now:
                ready += 1
            m.crowd[unsigned(call)] += (ready - head) * (m.platform[unsigned(call)] == platform)
            head, busy = ready if row else head, time
        slot.head = head
    for i in range(head, queue.end):  # no train came for these
        word = signed(q.words[unsigned(i)])
        _alight(q, m, 0, 0, i, onward)
        all_wait += word >> TIME_SHIFT
        wait += (word >> TIME_SHIFT) * (word & MEASURED)
        count_lost(m, 1, word & MEASURED)
    queue.wait += wait
    queue.all_wait += all_wait
    queue.busy = busy
    hold(q, m)


@inlined
def _board(
    q: Queues, m: Memory, call: int, row: int, i: int, now: int, onward: bool
) -> tuple[int, int]:
    """All from `i` who come before `now`. Returns their end, and how many are measured."""
    measured = 0
    # The test of `onward` stays outside the loops, which are most of a run's work.
    if onward:
        while q.words[unsigned(i)] < now:
            measured += signed(q.words[unsigned(i)]) & MEASURED
            _alight(q, m, call, row, i, True)
            i += 1
    else:
        while q.words[unsigned(i)] < now:
            measured += signed(q.words[unsigned(i)]) & MEASURED
            _alight(q, m, call, row, i, False)
            i += 1
    hold(q, m)
    return i, measured


@inlined
def board_changers(q: Queues, m: Memory) -> None:
    for cohort in range(len(q.cohorts)):
        _board_cohort(q, m, q.cohorts[cohort])
    for k in range(q.changing_queues):
        _add_up(m, m.queues[unsigned(k)])


@subroutine
def _board_cohort(q: Queues, m: Memory, cohort: Array) -> None:
    queue, i, end, bits = m.queues[unsigned(cohort[0])], cohort[1], cohort[2], cohort[3]
    s = queue.first_slot
    while i < end:
        reach = m.came[unsigned(i)] + signed(q.words[unsigned(i)] >> TIME_SHIFT)
        window = m.windows[unsigned(s)]
        s += signed(reach >= window.time) - signed(reach < window.since)
        if not m.windows[unsigned(s)].since <= reach < m.windows[unsigned(s)].time:
            s = slot_after(m, queue, reach)
        window = m.windows[unsigned(s)]
        if bits & RIDES_ON:
            after, reached = _board_window(q, m, window, i, end, True)
        else:
            after, reached = _board_window(q, m, window, i, end, False)
        summed = (reached << COUNT_BITS) + after - i
        window.everyone += summed
        window.measured += summed * (bits & MEASURED)
        i = after
    hold(q, m, cohort)


@inlined
def _board_window(
    q: Queues, m: Memory, window: Array, i: int, end: int, onward: bool
) -> tuple[int, int]:
    """All in a row from `i` who come in its time. Returns their end, and the sum of their times."""
    call, row, since, first = signed(window.call), signed(window.row), signed(window.since), i
    span, late = unsigned(window.time - since), 0
    while i < end:
        word = signed(q.words[unsigned(i)])
        after = m.came[unsigned(i)] + (word >> TIME_SHIFT) - since
        if unsigned(after) >= span:
            break
        _alight(q, m, call, row, i, onward)
        late, i = late + after, i + 1
    hold(q, m)
    return i, late + since * (i - first)


@inlined
def _add_up(m: Memory, queue: Array) -> None:
    everyone = measured = 0
    for s in range(queue.first_slot, queue.last_slot + 1):
        slot, window = m.slots[unsigned(s)], m.windows[unsigned(s)]
        everyone, measured = everyone + window.everyone, measured + window.measured
        m.crowd[slot.call] += (everyone & COUNT_MASK) * (m.platform[slot.call] == queue.platform)
        if slot.row:
            m.net[slot.call] += everyone & COUNT_MASK
            queue.all_wait += _waited(everyone, signed(slot.time))
            queue.wait += _waited(measured, signed(slot.time))
            queue.busy = slot.time if everyone else queue.busy
            everyone = measured = 0
    count_lost(m, everyone & COUNT_MASK, measured & COUNT_MASK)


@inlined
def _waited(summed: int, time: int) -> int:
    return ((summed & COUNT_MASK) * time - (summed >> COUNT_BITS)) & WAIT_MASK
