"""How genes move, re-space, add and drop trips. Compiled."""

import numpy as np

from optim.models.connections.rules import EVEN, Plans, Rules, Work
from sim.common.compiling import Array, compiled, inlined, signed, unsigned


@inlined
def nearest(value: float) -> int:
    return signed(np.rint(value))


@inlined
def fit(r: Rules, service: Array, values: Array) -> tuple[int, int]:
    """The count of trips that best meets the next train, and by how much the shift misses it."""
    limits = r.limits[0]
    if not limits.peak or not service.headway:
        return service.count, 0
    headway = service.headway + values[service.longer]
    room = service.headway * (service.count - 1) - values[service.shift]
    count = max(nearest(room / headway), 0) + 1
    if not service.gap_after:
        return min(count, service.most), 0
    longest = service.longest
    if service.next_start > limits.end:  # Eq. 23
        longest = min(longest, service.next_start - limits.end + headway)
    shortest, longest = min(limits.min_headway, service.gap_after), max(longest, service.gap_after)
    best, least = 0, 0
    for trips in (count, count - 1, count + 1):
        gap = nearest(room + service.gap_after - (trips - 1) * headway)
        miss = gap - signed(min(max(gap, shortest), longest))
        if trips > 0 and (not best or abs(miss) < abs(least)):
            best, least = trips, miss
    return min(best, service.most), least


@compiled
def lay(r: Rules, w: Work, corridor: int, values: Array) -> None:
    for s in range(r.corridors[corridor].service, r.corridors[corridor + 1].service):
        service = r.services[unsigned(s)]
        for member in range(service.first, service.end):
            trip = unsigned(r.members[unsigned(member)].trip)
            w.laid[trip, 0], w.laid[trip, 1], w.moves[trip] = (
                trip,
                trip + unsigned(1),
                values[service.shift],
            )
        count = fit(r, service, values)[0]
        if values[service.longer] or values[service.evenness] or count != service.count:
            _respace(r, w, service, values, count)


@inlined
def _respace(r: Rules, w: Work, service: Array, values: Array, count: int) -> None:
    """Stretching today's spacing, not replacing it, keeps trains dense where they are dense."""
    core, last = r.members[service.core :], service.count - 1
    for member in range(service.count):
        w.laid[unsigned(core[unsigned(member)].trip), 0] = w.laid[
            unsigned(core[unsigned(member)].trip), 1
        ] = 0
    for nth in range(count):
        step = nth * (service.headway + values[service.longer])
        place = step / service.headway
        before = min(signed(place), last)
        uneven = core[unsigned(before)].unevenness
        uneven += (core[unsigned(min(before + 1, last))].unevenness - uneven) * (place - before)
        time = nearest(core[0].time + step + uneven * (1 - values[service.evenness] / EVEN))
        model, at = core[unsigned(min(nearest(place), last))], service.moves + nth
        trip = unsigned(model.trip)
        if not w.laid[trip, 1]:
            w.laid[trip, 0] = at
        w.laid[trip, 1], w.moves[unsigned(at)] = at + 1, time - model.time + values[service.shift]


@inlined
def draft(r: Rules, w: Work, plans: Plans, row: int) -> None:
    """Writes out the trips as laid."""
    start = end = plans.ends[row]
    for trip in range(len(w.laid)):
        first = w.laid[unsigned(trip), 0]
        for copy in range(w.laid[unsigned(trip), 1] - first):
            at, rank = end, r.ranks[unsigned(r.first_rank[unsigned(trip)] + copy)]
            while at > start and plans.ranks[unsigned(at - 1)] > rank:
                plans.trips[unsigned(at)], plans.shifts[unsigned(at)] = (
                    plans.trips[at - 1],
                    plans.shifts[at - 1],
                )
                plans.ranks[unsigned(at)] = plans.ranks[unsigned(at - 1)]
                at -= 1
            plans.trips[unsigned(at)], plans.shifts[unsigned(at)] = (
                trip,
                w.moves[unsigned(first + copy)],
            )
            plans.ranks[unsigned(at)] = rank
            end += 1
    plans.ends[row + 1] = end
