"""The compiled engine's third step: goes through the day, and corrects it where a train is full.

Whoever is left behind is taken off that train and all their later ones. They are put on trains
again once one has room for them. All of that lies in the future, so one pass is enough.
"""

from sim.common.compiling import Array, hold, inlined, signed, subroutine, unsigned
from sim.engines.compiled.departures import alighting_call, slot_after
from sim.engines.compiled.free_flow import count_lost
from sim.engines.compiled.memory import (
    MEASURED,
    NEVER,
    OWED,
    RIDES_ON,
    SCAN,
    SETTLED,
    TIME_SHIFT,
    Memory,
    Queues,
)
from sim.engines.compiled.primitives import lowest_bit, reaching, select

EVERYONE = (1 << 63) - 1


@inlined
def came_at(q: Queues, m: Memory, i: int) -> int:
    return signed(m.came[unsigned(i)]) if i < q.changes else 0


@inlined
def key_of(q: Queues, i: int, came: int) -> int:
    """Keys sort in the order of boarding. The low bit says "is measured"."""
    word = signed(q.words[unsigned(i)])
    return came + (word >> TIME_SHIFT) << 32 | q.rides[unsigned(i)] << 1 | word & MEASURED


@subroutine
def fill_trains(q: Queues, m: Memory, peak: Array) -> bool:
    """Gives up, and says so, if a train is full where settled people board."""
    for d in range(m.state[0].departures):
        departure = m.departures[unsigned(d)]
        call, train = departure.call, m.trains[departure.trip]
        space = train.room - m.net[call]
        if space < 0 or m.flags[call] & OWED:
            settled = m.flags[call] & SETTLED
            if settled and space < 0:
                return False
            if not _board_in_order(q, m, departure, space) and settled:
                return False
        train.room -= m.net[call]
        platform = unsigned(m.platform[call])
        peak[platform] = max(peak[platform], m.crowd[call])
    for trip in range(m.state[0].trips):
        train = m.trains[unsigned(trip)]
        for later in range(train.call, train.last):
            train.room -= m.net[unsigned(later)]
            if train.room < 0:
                return False
    return True


@inlined
def _board_in_order(q: Queues, m: Memory, departure: Array, space: int) -> bool:
    """Whether all got on. `space` is what is left once all the newcomers are on board."""
    low = signed(q.visit_start[departure.position])
    high = signed(q.visit_start[departure.position + 1])
    waiting = queues = 0
    for v in range(low, high):
        if q.visits[v, 1]:
            queue = m.queues[q.visits[v, 0]]
            while m.slots[unsigned(queue.slot)].call != departure.call:
                queue.slot += 1
            space += _line_up(q, m, queue)
            waiting += queue.waiting
            queues += queue.waiting > 0

    cutoff, room = EVERYONE, space
    if waiting > room:
        count = 0
        for v in range(low, high if space else low):
            queue = m.queues[q.visits[v, 0]]
            first, end = 0, queue.waiting * (q.visits[v, 1] > 0)
            if queue.start < q.changes:
                for nth in range(end):
                    m.keys[unsigned(count + nth)] = m.behind_keys[unsigned(queue.start + nth)]
            elif end:  # entrants are in order already
                end, front = min(end, space + 1), m.slots[unsigned(queue.slot)].head - queue.waiting
                if queues == 1:
                    first, space = space, 0
                for nth in range(first, end):
                    m.keys[unsigned(count + nth - first)] = key_of(q, front + nth, 0)
            count += end - first
        cutoff = select(m.keys, count, space) if count else 0
    for v in range(low, high):
        if q.visits[v, 1]:
            _board_or_leave(q, m, m.queues[q.visits[v, 0]], cutoff)
    hold(q, m)
    return waiting <= room


@inlined
def _line_up(q: Queues, m: Memory, queue: Array) -> int:
    """Lines up the newcomers after those left behind before, and returns how many they are."""
    s, fresh = queue.slot - 1, 0
    while s >= queue.first_slot and not m.slots[unsigned(s)].row:
        s -= 1
    if queue.start >= q.changes:
        since = signed(m.slots[unsigned(s)].head) if s >= queue.first_slot else queue.start
        fresh = m.slots[unsigned(queue.slot)].head - since
    else:
        since = signed(m.slots[unsigned(s)].time) if s >= queue.first_slot else 0
        until, top = signed(m.slots[unsigned(queue.slot)].time), queue.start + queue.behind
        for block in range(queue.start // SCAN, (queue.end + SCAN - 1) // SCAN):
            if not queue.looked or m.next_reach[unsigned(block)] < until:
                found, later = reaching(m.came, q.words, block * SCAN, since, until)
                m.next_reach[unsigned(block)] = later
                while found:
                    m.behind[unsigned(top + fresh)] = block * SCAN + lowest_bit(found)
                    found &= found - 1
                    fresh += 1
        queue.looked = True
        for nth in range(top, top + fresh):
            i = signed(m.behind[unsigned(nth)])
            m.behind_keys[unsigned(nth)] = key_of(q, i, signed(m.came[unsigned(i)]))
    queue.waiting = queue.behind + fresh
    hold(q, m)
    return fresh


@inlined
def _board_or_leave(q: Queues, m: Memory, queue: Array, cutoff: int) -> None:
    """Boards those below the cutoff, and leaves the rest for the next train."""
    slot, moving = m.slots[unsigned(queue.slot)], m.keys  # the places of those whose train changes
    m.cutoff[unsigned(queue.slot)] = cutoff
    if queue.start < q.changes:
        stay, fresh, measured, moved = queue.start, queue.start + queue.behind, 0, 0
        for nth in range(queue.start, queue.start + queue.waiting):
            i, key = m.behind[unsigned(nth)], m.behind_keys[unsigned(nth)]
            if key >= cutoff:
                m.behind[unsigned(stay)], m.behind_keys[unsigned(stay)] = i, key
                stay, measured = stay + 1, measured + (key & MEASURED)
            if (key >= cutoff) == (nth >= fresh):
                moving[unsigned(moved)] = i
                moved += 1
        left = stay - queue.start
    else:
        end = signed(slot.head)
        front, fresh = end - queue.waiting, end - queue.waiting + queue.behind
        stay = front
        while stay < end and key_of(q, stay, 0) < cutoff:
            stay += 1
        left, moved = end - stay, min(stay, fresh) - front + end - max(stay, fresh)
        measured = q.measured_before[unsigned(end)] - q.measured_before[unsigned(stay)]
        boarding = min(stay, fresh) - front
        for nth in range(moved):
            moving[unsigned(nth)] = front + nth if nth < boarding else end - moved + nth
    # Those left before all came earlier than the newcomers, so they get on first.
    boarding = min(queue.behind, queue.waiting - left)
    _move(q, m, queue, moved, boarding)
    queue.behind = left
    queue.stranded += measured
    queue.all_stranded += left
    if left:
        following = m.slots[unsigned(_join_crowd(m, queue, queue.slot + 1, left))]
        m.flags[following.call] |= OWED
        if not following.row:
            count_lost(m, left, measured)
    hold(q, m, moving)


@inlined
def _join_crowd(m: Memory, queue: Array, s: int, people: int) -> int:
    """Adds them to the crowd from slot `s` on. Returns the slot in which they can leave."""
    while True:
        slot = m.slots[unsigned(s)]
        m.crowd[slot.call] += people * (m.platform[slot.call] == queue.platform)
        if slot.row or not slot.call:
            queue.busy = max(queue.busy, slot.time * (slot.call > 0))
            return s
        s += 1


@inlined
def _move(q: Queues, m: Memory, queue: Array, moved: int, boarding: int) -> None:
    """Of the people in `keys`, puts the first on the present train, and takes the others off."""
    slot = m.slots[unsigned(queue.slot)]
    call, row, time, wait, all_wait = signed(slot.call), signed(slot.row), signed(slot.time), 0, 0
    for nth in range(moved):
        i, sign = m.keys[unsigned(nth)], 1 if nth < boarding else -1
        word = signed(q.words[unsigned(i)])
        waited = sign * (time - came_at(q, m, i) - (word >> TIME_SHIFT))
        wait, all_wait = wait + waited * (word & MEASURED), all_wait + waited
        alights = alighting_call(q, call, row, word)
        m.net[unsigned(alights)] -= sign
        if word & RIDES_ON:
            _ride_on(q, m, i, alights, sign)
    m.net[unsigned(call)] += 2 * boarding - moved
    queue.wait += wait
    queue.all_wait += all_wait


@inlined
def _ride_on(q: Queues, m: Memory, i: int, call: int, sign: int) -> None:
    """Puts one who alights at `call` on all their later trains; a sign of -1 takes them off."""
    word = RIDES_ON
    while word & RIDES_ON:
        i, came = signed(q.onward[unsigned(i)]), signed(m.arrival[unsigned(call)])
        word, block = signed(q.words[unsigned(i)]), unsigned(i) // unsigned(SCAN)
        reach, queue = came + (word >> TIME_SHIFT), m.queues[q.block_queue[block]]
        m.came[unsigned(i)] = came if sign > 0 else NEVER
        m.next_reach[block] = min(m.next_reach[block], reach)
        slot = m.slots[unsigned(_join_crowd(m, queue, slot_after(m, queue, reach), sign))]
        if not slot.row:
            count_lost(m, sign, sign * (word & MEASURED))
            return
        call = alighting_call(q, signed(slot.call), signed(slot.row), word)
        m.net[slot.call] += sign
        m.net[unsigned(call)] -= sign
        queue.all_wait += sign * (slot.time - reach)
        queue.wait += sign * (slot.time - reach) * (word & MEASURED)
