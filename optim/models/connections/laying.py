"""How genes move, re-space, add and drop trips. Compiled."""

import numpy as np

from optim.models.connections.tables import EVEN, FlatStudy, PlanTrips, Work
from sim.common.compiling import Array, inlined, signed, subroutine, unsigned


@inlined
def nearest(value: float) -> int:
    return signed(np.rint(value))


@inlined
def _on_grid(tables: FlatStudy, start: int, move: int) -> int:
    """The nearest move that starts the trip on the grid. One that stays put may be off it."""
    grid = tables.limits[0].grid
    if grid > 1 and move:
        move = (start + move + grid // 2) // grid * grid - start
    return move


@inlined
def fit(tables: FlatStudy, service: Array, values: Array) -> tuple[int, int]:
    """The count of trips that best meets the next train, and by how much the shift misses it."""
    limits = tables.limits[0]
    if not service.respaced:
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


@subroutine
def lay(tables: FlatStudy, work: Work, group: int, values: Array) -> None:
    for s in range(tables.groups[group].service, tables.groups[group + 1].service):
        service = tables.services[unsigned(s)]
        for member in range(service.first, service.end):
            own = tables.members[unsigned(member)]
            trip = unsigned(own.trip)
            work.laid[trip, 0], work.laid[trip, 1] = trip, trip + unsigned(1)
            work.moves[trip] = _on_grid(tables, own.start, values[service.shift])
        count = fit(tables, service, values)[0]
        if values[service.longer] or values[service.evenness] or count != service.count:
            _respace(tables, work, service, values, count)


@inlined
def _respace(tables: FlatStudy, work: Work, service: Array, values: Array, count: int) -> None:
    """Stretching today's spacing, not replacing it, keeps trains dense where they are dense."""
    core, last = tables.members[service.core :], service.count - 1
    for member in range(service.count):
        dropped = unsigned(core[unsigned(member)].trip)
        work.laid[dropped, 0] = work.laid[dropped, 1] = 0
    for nth in range(count):
        step = nth * (service.headway + values[service.longer])
        place = step / service.headway
        before = min(signed(place), last)
        uneven = core[unsigned(before)].unevenness
        uneven += (core[unsigned(min(before + 1, last))].unevenness - uneven) * (place - before)
        time = nearest(core[0].time + step + uneven * (1 - values[service.evenness] / EVEN))
        model, at = core[unsigned(min(nearest(place), last))], service.moves + nth
        trip = unsigned(model.trip)
        if not work.laid[trip, 1]:
            work.laid[trip, 0] = at
        work.laid[trip, 1], work.moves[unsigned(at)] = (
            at + 1,
            _on_grid(tables, model.start, time - model.time + values[service.shift]),
        )


@inlined
def draft(tables: FlatStudy, work: Work, plans: PlanTrips, row: int) -> None:
    """Writes out the trips as laid."""
    start = end = plans.ends[row]
    for trip in range(len(work.laid)):
        first = work.laid[unsigned(trip), 0]
        for copy in range(work.laid[unsigned(trip), 1] - first):
            at, rank = end, tables.ranks[unsigned(tables.first_rank[unsigned(trip)] + copy)]
            while at > start and plans.ranks[unsigned(at - 1)] > rank:
                here, before = unsigned(at), unsigned(at - 1)
                plans.trips[here], plans.shifts[here] = plans.trips[before], plans.shifts[before]
                plans.ranks[here] = plans.ranks[before]
                at -= 1
            plans.trips[unsigned(at)], plans.ranks[unsigned(at)] = trip, rank
            plans.shifts[unsigned(at)] = work.moves[unsigned(first + copy)]
            end += 1
    plans.ends[row + 1] = end
