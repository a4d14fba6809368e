"""The compiled engine's steps in turn. See queues.py and memory.py for what they work on.

Most trains have room for all who wait. So everyone is first put on their first train, which is
quick, and only those whom a full train leaves behind are then followed one by one.

In every step, `q` is the queues as laid out, and `m` the thread's memory.
"""

from sim.common.compiling import Array, compiled, inlined, signed, subroutine, unsigned
from sim.engines.compiled.departures import (
    alighting_call,
    deal_slots,
    order_departures,
    size_up,
    slot_after,
)
from sim.engines.compiled.free_flow import board_changers, board_entrants
from sim.engines.compiled.full_trains import EVERYONE, came_at, fill_trains, key_of
from sim.engines.compiled.memory import NEVER, Memory, Queues, RunFigures, RunTrips, Settled

MARGIN = 300  # seconds to look beyond the last boarding of any earlier run


@compiled
def run_trains(
    q: Queues, m: Memory, trains: RunTrips, settled: Settled, figures: RunFigures
) -> bool:
    """False if the memory is too small; its state then says what is needed."""
    state = m.state[0]
    for run in range(len(trains.ends) - 1):
        latest = size_up(q, m, trains, run)
        if state.trips > len(m.trains) or state.calls > len(m.net) or state.slots > len(m.slots):
            return False
        # A run looks as far ahead as earlier ones needed; and if someone is then left, to the end.
        everything = not state.delivered
        while True:
            state.until = 0
            for zone in range(len(m.until) - 1):
                m.until[zone] = latest if everything else min(m.horizon[zone], latest)
                state.until = max(state.until, m.until[zone])
            order_departures(q, m, trains, settled, run)
            deal_slots(q, m)
            figures.upset[run] = not _board_all(q, m, figures.peak[run], figures.trace.shape[1] > 0)
            if everything or not state.all_lost:
                break
            everything = True
        state.delivered = not state.all_lost
        _report(q, m, figures.sums[run], figures.counts[run])
    if figures.trace.shape[1]:
        _trace(q, m, figures.trace)
    return True


@inlined
def _board_all(q: Queues, m: Memory, peak: Array, tracing: bool) -> bool:
    m.state[0].lost = m.state[0].all_lost = 0
    for s in range(m.state[0].slots * tracing):
        m.cutoff[unsigned(s)] = EVERYONE
    for platform in range(len(peak)):
        peak[platform] = 0
    for k in range(q.changing_queues, len(m.queues)):
        board_entrants(q, m, m.queues[unsigned(k)])
    board_changers(q, m)
    return fill_trains(q, m, peak)


@inlined
def _report(q: Queues, m: Memory, sums: Array, counts: Array) -> None:
    counts[0], counts[3] = m.state[0].lost, m.state[0].all_lost
    for k in range(len(m.queues)):
        queue = m.queues[k]
        sums[int(k < q.changing_queues), queue.station] += queue.wait
        sums[2, queue.station] += queue.stranded
        counts[1] += queue.all_wait
        counts[2] += queue.all_stranded
        m.horizon[queue.zone] = max(m.horizon[queue.zone], queue.busy + MARGIN)


@subroutine
def _trace(q: Queues, m: Memory, trace: Array) -> None:
    """Each ride follows from the cutoffs."""
    for k in range(len(m.queues)):
        queue = m.queues[k]
        for i in range(queue.start, queue.end):
            key, ride = key_of(q, i, came_at(q, m, i)), unsigned(q.rides[unsigned(i)])
            reach = key >> 32
            s, missed = slot_after(m, queue, reach), 0
            while m.slots[unsigned(s)].call and not (
                m.slots[unsigned(s)].row and key < m.cutoff[unsigned(s)]
            ):
                missed += m.slots[unsigned(s)].row > 0
                s += 1
            trace[0, ride] = reach if reach < NEVER else -1
            call, row = signed(m.slots[unsigned(s)].call), signed(m.slots[unsigned(s)].row)
            trace[1, ride] = call - 1
            trace[2, ride] = alighting_call(q, call, row, signed(q.words[unsigned(i)])) - 1
            trace[3, ride] = missed
