"""The compiled engine's first step: puts the departures in order, and deals them to the queues."""

from sim.common.compiling import Array, inlined, signed, subroutine, unsigned
from sim.engines.compiled.memory import (
    NEVER,
    STOP_MASK,
    STOP_SHIFT,
    Memory,
    Queues,
    RunTrips,
    Settled,
)


@inlined
def size_up(q: Queues, m: Memory, trains: RunTrips, run: int) -> int:
    """Notes the most memory that the run can need, and returns the time of its last departure."""
    latest, calls, slots = 0, 1, 2 * len(m.queues)
    for i in range(trains.ends[run], trains.ends[run + 1]):
        trip = signed(trains.trip[unsigned(i)])
        end = signed(trains.first[unsigned(trip + 1)])
        position = signed(trains.position[unsigned(trip)])
        stops = end - trains.first[unsigned(trip)]
        latest = max(latest, trains.departure[unsigned(end - 2)] + trains.shift[unsigned(i)])
        calls += stops
        slots += (
            signed(q.visit_start[unsigned(position + stops)]) - q.visit_start[unsigned(position)]
        )
    state = m.state[0]
    state.trips, state.calls, state.slots = trains.ends[run + 1] - trains.ends[run], calls, slots
    return latest


@subroutine
def order_departures(q: Queues, m: Memory, trains: RunTrips, settled: Settled, run: int) -> None:
    """Those after `opens` and up to `until`.

    The counting sort is stable and trips are in order of id, which gives rule 5's ties.
    """
    low, high, leaves = trains.ends[run], trains.ends[run + 1], trains.departure
    span, seconds = max(m.state[0].until - q.opens, 0), m.seconds
    for second in range(span + 2):
        seconds[unsigned(second)] = 0
    for i in range(low, high):
        trip, shift = unsigned(trains.trip[unsigned(i)]), trains.shift[unsigned(i)] - q.opens
        first, last = signed(trains.first[trip]), signed(trains.first[trip + unsigned(1)]) - 1
        if -leaves[unsigned(last - 1)] < shift <= span - leaves[unsigned(first)]:
            for row in range(first, last):
                second = leaves[unsigned(row)] + shift
                if 0 < second <= span:
                    seconds[unsigned(second + 1)] += 1
    total = 0
    for second in range(span + 2):
        total += seconds[unsigned(second)]
        seconds[unsigned(second)] = total
    m.state[0].departures = total

    m.arrival[0], calls = NEVER, 1
    for i in range(low, high):
        trip, shift = unsigned(trains.trip[unsigned(i)]), trains.shift[unsigned(i)] - q.opens
        first, last = signed(trains.first[trip]), signed(trains.first[trip + unsigned(1)]) - 1
        train = m.trains[unsigned(i - low)]
        train.room, train.call, train.last = trains.capacity[trip], calls, calls
        if -leaves[unsigned(last - 1)] < shift <= span - leaves[unsigned(first)]:
            train.last += last - first
            position = signed(trains.position[trip])
            for stop in range(last - first + 1):
                call, source = unsigned(calls + stop), unsigned(first + stop)
                m.arrival[call] = trains.arrival[source] + shift + q.opens
                m.platform[call] = q.position_platform[unsigned(position + stop)]
                m.net[call], m.crowd[call] = settled.net[source], settled.crowd[source]
                m.flags[call] = settled.flags[source]
                second = leaves[source] + shift
                train.call += second <= span
                if second <= 0:
                    train.room -= settled.net[source]
                elif second <= span and first + stop < last:
                    departure = m.departures[seconds[unsigned(second)]]
                    seconds[unsigned(second)] += 1
                    departure.time, departure.trip = second + q.opens, i - low
                    departure.call, departure.position = call, position + stop
        calls += last - first + 1


@subroutine
def deal_slots(q: Queues, m: Memory) -> None:
    queues, count = m.queues, m.state[0].departures
    for k in range(len(queues)):
        queues[unsigned(k)] = q.queues[unsigned(k)]
    counts = m.seconds  # by position
    for position in range(len(q.position_platform)):
        counts[unsigned(position)] = 0
    dealt = 0
    for d in range(count):
        departure = m.departures[unsigned(d)]
        zone = q.position_zone[departure.position]
        wanted = (q.zone_opens[zone] < departure.time) & (departure.time <= m.until[zone])
        counts[departure.position] += wanted
        m.dealt[unsigned(dealt)] = d
        dealt += wanted
    for position in range(len(q.position_platform)):
        for v in range(q.visit_start[unsigned(position)], q.visit_start[unsigned(position + 1)]):
            queues[q.visits[unsigned(v), 0]].last_slot += counts[unsigned(position)]
    total = 0
    for k in range(len(queues)):
        queue = queues[unsigned(k)]
        queue.first_slot = queue.slot = m.cursor[unsigned(k)] = total
        queue.last_slot += total
        total = queue.last_slot + 2
        for s, closing in ((total - 2, NEVER), (total - 1, 2 * NEVER)):
            slot = m.slots[unsigned(s)]
            slot.time, slot.call, slot.row = closing, 0, 0
    for d in range(dealt):
        departure = m.departures[m.dealt[unsigned(d)]]
        time, call, position = departure.time, departure.call, signed(departure.position)
        v = signed(q.visit_start[unsigned(position)])
        end = signed(q.visit_start[unsigned(position + 1)])
        while v < end:
            k = q.visits[unsigned(v), 0]
            slot = m.slots[m.cursor[k]]
            m.cursor[k] += 1
            slot.time, slot.call, slot.row = time, call, q.visits[unsigned(v), 1]
            v += 1
    _make_windows(q, m)


@inlined
def _make_windows(q: Queues, m: Memory) -> None:
    for k in range(q.changing_queues):
        queue, call, row = m.queues[unsigned(k)], 0, 0
        for s in range(queue.last_slot + 1, queue.first_slot - 1, -1):
            slot, window = m.slots[unsigned(s)], m.windows[unsigned(s)]
            if slot.row:
                call, row = signed(slot.call), signed(slot.row)
            window.since = m.slots[unsigned(s - 1)].time if s > queue.first_slot else 0
            window.time, window.call, window.row = slot.time, call, row
            window.everyone = window.measured = 0


@inlined
def slot_after(m: Memory, queue: Array, time: int) -> int:
    """The first of a queue's slots that leaves later than `time`, by bisection."""
    s, size = queue.first_slot, queue.last_slot + 2 - queue.first_slot
    while size > 1:
        s += (size >> 1) & -signed(m.slots[unsigned(s + (size >> 1) - 1)].time <= time)
        size -= size >> 1
    return s


@inlined
def alighting_call(q: Queues, call: int, row: int, word: int) -> int:
    """Where someone gets off who boards in a slot; 0 in one without a train."""
    return call + q.hop[unsigned(row + (word >> STOP_SHIFT & STOP_MASK))]
