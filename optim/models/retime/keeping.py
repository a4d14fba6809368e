"""Tries a move against the operating rules, looking only at the trains near it. Compiled."""

import numpy as np

from optim.models.retime.records import FAR, Limits, Move, Plan
from sim.common.compiling import Array, compiled, inlined, signed, subroutine
from sim.railway.terminals import most_standing

KEPT, TRIED = 0, 1  # the rows of a Plan
PASSES = 12  # over the genes, on the way to a plan that breaks a rule


@subroutine
def try_move(limits: Limits, plan: Plan, move: Move, sign: int) -> bool:
    """Puts the move on trial, and says if it keeps the rules. `conclude` must follow."""
    genes, members, trips, moved = limits.genes, limits.members, limits.trips, plan.moved[TRIED]
    within = True
    for nth in range(move.size[0]):
        g, step = move.genes[nth], sign * move.steps[nth]
        plan.genes[TRIED, g] += step
        value = plan.genes[TRIED, g]
        within &= genes[g].lower <= value <= genes[g].upper
        within &= value == 0 or (value + genes[g].offset) % limits.grid == 0
        for m in range(genes[g].first, genes[g].end):
            for c in range(max(trips[members[m]].call, genes[g].call), trips[members[m] + 1].call):
                moved[c] += step
            for p in range(trips[members[m]].pool, trips[members[m] + 1].pool):
                plan.units[TRIED, limits.trip_pools[p]] = -1
    for check in range(3 * within):  # the cheapest first
        for nth in range(move.size[0]):
            for m in range(genes[move.genes[nth]].first, genes[move.genes[nth]].end):
                own, after = trips[members[m]], trips[members[m] + 1]
                if check == 0:
                    within = _linked(limits, moved, own, after) and _apart(
                        limits, moved, own, after
                    )
                elif check == 1:
                    within = _regular(limits, plan.moved, own, after)
                else:
                    within = _units_suffice(limits, plan, own, after)
                if not within:
                    return False
    return within


@subroutine
def conclude(limits: Limits, plan: Plan, move: Move, winner: int) -> None:
    """Ends a trial: the `winner`, KEPT or TRIED, becomes both rows."""
    trips, loser = limits.trips, 1 - winner
    for nth in range(move.size[0]):
        g = move.genes[nth]
        plan.genes[loser, g] = plan.genes[winner, g]
        for m in range(limits.genes[g].first, limits.genes[g].end):
            own, after = trips[limits.members[m]], trips[limits.members[m] + 1]
            for c in range(own.call, after.call):
                plan.moved[loser, c] = plan.moved[winner, c]
            for p in range(own.pool, after.pool):
                plan.units[loser, limits.trip_pools[p]] = plan.units[winner, limits.trip_pools[p]]


@compiled
def approach(limits: Limits, plan: Plan, move: Move, target: Array) -> None:
    """Takes the plan to the `target` genes, or as near as the rules allow."""
    wanted = np.nonzero(target != plan.genes[KEPT])[0]
    move.size[0] = len(wanted)
    for nth, g in enumerate(wanted):
        move.genes[nth], move.steps[nth] = g, target[g] - plan.genes[KEPT, g]
    arrived = try_move(limits, plan, move, signed(1))
    conclude(limits, plan, move, signed(arrived))
    move.size[0] = 1
    for turn in range(0 if arrived else PASSES):
        stuck = True
        for nth in range(len(wanted)):
            g = move.genes[0] = wanted[len(wanted) - 1 - nth if turn & 1 else nth]
            whole = target[g] - plan.genes[KEPT, g]
            for share in (0.0, 0.5, 0.75, 0.9):  # of the way that is left for later
                move.steps[0] = whole - signed(whole * share / limits.grid) * limits.grid
                kept = whole == 0 or try_move(limits, plan, move, signed(1))
                conclude(limits, plan, move, signed(kept))
                if kept:
                    stuck &= whole == 0
                    break
        if stuck:
            return


@inlined
def _linked(limits: Limits, moved: Array, own: Array, after: Array) -> bool:
    kept = True
    for nth in range(own.link, after.link):
        link = limits.links[limits.trip_links[nth]]
        kept &= moved[link.call] - moved[link.after] <= link.slack
    return kept


@inlined
def _apart(limits: Limits, moved: Array, own: Array, after: Array) -> bool:
    """Two trains that are too close today may stay so, in the same order and no closer."""
    tracks = limits.tracks
    for nth in range(own.track, after.track):
        i = limits.trip_tracks[nth]
        for j in range(tracks[i].low, tracks[i].high):
            one, two = tracks[min(i, j)], tracks[max(i, j)]
            enters = moved[two.call] - moved[one.call] + two.enters - one.enters
            leaves = moved[two.out_call] - moved[one.out_call] + two.leaves - one.leaves
            gap, passed = min(enters, leaves), -max(enters, leaves)
            today = min(two.enters - one.enters, two.leaves - one.leaves)
            if one.standing:
                gap = enters + one.enters + moved[one.call] - one.leaves - moved[one.out_call]
                passed = -enters + two.enters + moved[two.call] - two.leaves - moved[two.out_call]
                today = two.enters - one.leaves
            in_order = enters > 0 or (enters == 0 and leaves >= 0)
            if gap < min(one.needed, today) if in_order else passed < one.needed:
                return False
    return True


@inlined
def _regular(limits: Limits, moved: Array, own: Array, after: Array) -> bool:
    """The gap that the train leaves, and the two that it makes, at each of its stops."""
    stops = limits.stops
    for c in range(own.call, after.call):
        i = limits.call_stop[c]
        for which in range(3 * (i >= 0)):
            stop = stops[i]
            time = stop.time + moved[min(which, TRIED), stop.call] - (which == 2)
            before, following = _around(stops, moved[TRIED], i, time, limits.reach)
            if before == -FAR:
                if limits.first_and_last and following > stops[stop.first].time:
                    return False
            elif following == FAR:
                if limits.first_and_last and before < stops[stop.end - 1].time:
                    return False
            elif not _gap_fits(stops, i, before, following):
                return False
    return True


@inlined
def _around(stops: Array, moved: Array, i: int, time: int, reach: int) -> tuple[int, int]:
    """The last train up to `time` and the first after it, at the stop of row `i`."""
    before, following = -FAR, FAR
    for step in (-1, 1):
        j = i + (step > 0)
        while stops[i].first <= j < stops[i].end and (
            stops[j].time - reach < following if step > 0 else stops[j].time + reach > before
        ):
            calls = stops[j].time + moved[stops[j].call]
            before = max(before, calls if calls <= time else -FAR)
            following = min(following, calls if calls > time else FAR)
            j += step
    return before, following


@inlined
def _gap_fits(stops: Array, i: int, start: int, end: int) -> bool:
    """Within the widest limits of today's gaps that it meets."""
    while i > stops[i].first and stops[i].time > start:
        i -= 1
    while i + 1 < stops[i].end and stops[i + 1].time <= start:
        i += 1
    shortest, longest = stops[i].shortest, stops[i].longest
    while i + 1 < stops[i].end and stops[i + 1].time < end:
        i += 1
        shortest, longest = min(shortest, stops[i].shortest), max(longest, stops[i].longest)
    return shortest <= end - start <= longest


@inlined
def _units_suffice(limits: Limits, plan: Plan, own: Array, after: Array) -> bool:
    units = plan.units[TRIED]
    for nth in range(own.pool, after.pool):
        pool, needed = limits.pools[limits.trip_pools[nth]], 0
        for p in range(pool.low, pool.high):
            if units[p] < 0:
                units[p] = count_pool(limits.pools[p], limits.turns, plan.moved[TRIED], plan.times)
            needed += units[p]
        if needed > pool.most:
            return False
    return True


@compiled
def count_pool(pool: Array, turns: Array, moved: Array, times: Array) -> int:
    """The units that a terminal must find, or the most that stand there."""
    for first, end in ((pool.first, pool.middle), (pool.middle, pool.end)):
        for nth in range(first, end):  # by insertion, since they are nearly in order
            time = turns[nth].time + moved[turns[nth].call]
            while nth > first and times[nth - 1] > time:
                times[nth], nth = times[nth - 1], nth - 1
            times[nth] = time
    come, go = times[pool.first : pool.middle], times[pool.middle : pool.end]
    if pool.turnaround >= 0:
        return most_standing(come, go, signed(pool.turnaround))[0]
    most = free = 0
    for nth in range(len(go)):
        while free < len(come) and come[free] <= go[nth]:
            free += 1
        most = max(most, nth + 1 - free)
    return most
