"""The compiled engine's second step: puts everyone on their first train, as if it had room.

Nobody then depends on anyone else, so passengers are taken in the order in which they are stored.
"""

from sim.common.compiling import Array, compiled, inlined, signed, unsigned
from sim.engines.compiled.departures import alighting_call, slot_after
from sim.engines.compiled.memory import Memory
from sim.engines.compiled.queues import MEASURED, RIDES_ON, TIME_SHIFT, Queues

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


@compiled
def board_entrants(q: Queues, m: Memory, queue: Array) -> None:
    head, platform, onward = queue.start, queue.platform, queue.onward > 0
    wait = all_wait = busy = 0
    for s in range(queue.first_slot, queue.last_slot):
        slot = m.slots[unsigned(s)]
        time, call, row, ready = signed(slot.time), signed(slot.call), signed(slot.row), head
        now, word = time << TIME_SHIFT, signed(q.words[unsigned(head)])
        if word < now:
            if row:
                ready = _board(q, m, call, row, head, now, onward)
                m.net[unsigned(call)] += ready - head
                all_wait += (ready - head) * time
                wait += (
                    q.measured_before[unsigned(ready)] - q.measured_before[unsigned(head)]
                ) * time
            while q.words[unsigned(ready)] < now:
                ready += 1
            m.crowd[unsigned(call)] += (ready - head) * (m.platform[unsigned(call)] == platform)
            head, busy = ready if row else head, time
        slot.head = head
    for i in range(head, queue.end):  # no train came for these
        word = signed(q.words[unsigned(i)])
        _alight(q, m, signed(0), signed(0), i, onward)
        all_wait += word >> TIME_SHIFT
        wait += (word >> TIME_SHIFT) * (word & MEASURED)
        count_lost(m, 1, word & MEASURED)
    queue.wait += wait
    queue.all_wait += all_wait
    queue.busy = busy


@inlined
def _board(q: Queues, m: Memory, call: int, row: int, i: int, now: int, onward: bool) -> int:
    # The test of `onward` stays outside the loops, which are most of a run's work.
    if onward:
        while q.words[unsigned(i)] < now:
            _alight(q, m, call, row, i, True)
            i += 1
    else:
        while q.words[unsigned(i)] < now:
            _alight(q, m, call, row, i, False)
            i += 1
    return i


@inlined
def board_changers(q: Queues, m: Memory) -> None:
    for party in range(len(q.parties)):
        _board_party(q, m, q.parties[party])
    for k in range(q.changing_queues):
        _add_up(m, m.queues[unsigned(k)])


@compiled
def _board_party(q: Queues, m: Memory, party: Array) -> None:
    queue, i, end, bits = m.queues[unsigned(party[0])], party[1], party[2], party[3]
    s = queue.first_slot
    while i < end:
        reach = m.came[unsigned(i)] + signed(q.words[unsigned(i)] >> TIME_SHIFT)
        s += signed(reach >= m.berths[unsigned(s)].time) - signed(
            reach < m.berths[unsigned(s)].since
        )
        if not m.berths[unsigned(s)].since <= reach < m.berths[unsigned(s)].time:
            s = slot_after(m, queue, reach)
        berth = m.berths[unsigned(s)]
        if bits & RIDES_ON:
            after, reached = _board_berth(q, m, berth, i, end, True)
        else:
            after, reached = _board_berth(q, m, berth, i, end, False)
        berth.sums[bits & MEASURED] += (reached << COUNT_BITS) + after - i
        i = after


@inlined
def _board_berth(
    q: Queues, m: Memory, berth: Array, i: int, end: int, onward: bool
) -> tuple[int, int]:
    """All in a row from `i` who come in its time. Returns their end, and the sum of their times."""
    call, row, since, first = signed(berth.call), signed(berth.row), signed(berth.since), i
    span, late = unsigned(berth.time - since), 0
    while i < end:
        word = signed(q.words[unsigned(i)])
        after = m.came[unsigned(i)] + (word >> TIME_SHIFT) - since
        if unsigned(after) >= span:
            break
        _alight(q, m, call, row, i, onward)
        late, i = late + after, i + 1
    return i, late + since * (i - first)


@inlined
def _add_up(m: Memory, queue: Array) -> None:
    everyone = measured = 0
    for s in range(queue.first_slot, queue.last_slot + 1):
        slot, sums = m.slots[unsigned(s)], m.berths[unsigned(s)].sums
        everyone, measured = everyone + sums[0] + sums[1], measured + sums[1]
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
