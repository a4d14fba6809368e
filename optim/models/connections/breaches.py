"""Measures how far the trips as laid break the timing rules, and the trains they need. Compiled."""

from optim.models.connections.tables import (
    BREACHES,
    EDGE,
    FIRST_TRAIN,
    HEAD,
    LAST_TRAIN,
    LONG,
    LONG_SUM,
    NO_LIMIT,
    PLAIN,
    PLATFORM,
    REACH,
    SHORT,
    SHORT_SUM,
    SWAPS,
    TRACK,
    FlatStudy,
    Work,
)
from sim.common.compiling import Array, inlined, signed, subroutine, unsigned
from sim.railway.fleet import deficit
from sim.railway.terminals import most_standing

# A pass is one integer that sorts by time. Below that are its entry's flag, the entry, and whether
# the train is an added one.
TIME, FLAG, ENTRY_MASK = 34, 33, (1 << 32) - 1
FIRST, END, HEADWAY = range(EDGE, EDGE + 3)  # the further columns of `lined_up`


@inlined
def _line_up(tables: FlatStudy, work: Work, stretch: Array, first: int) -> int:
    """Puts the passes of a profile or terminal in order from `first` on, and returns their end."""
    end = first
    for e in range(stretch.first, stretch.end):
        entry = tables.entries[unsigned(e)]
        trip = unsigned(entry.trip)
        move, last, low = work.laid[trip, 0], work.laid[trip, 1], e << 1
        while move < last:
            time = signed(entry.time + work.moves[unsigned(move)])
            at, key = end, time << TIME | signed(entry.flag) << FLAG | low
            while at > first and work.passes[unsigned(at - 1)] > key:
                work.passes[unsigned(at)] = work.passes[unsigned(at - 1)]
                at -= 1
            work.passes[unsigned(at)] = key
            move, end, low = move + 1, end + 1, low | 1
    return end


@subroutine
def worse_gaps(tables: FlatStudy, work: Work, group: int) -> tuple[bool, bool]:
    """Whether any service's headways are worse than today's, and whether the track's are."""
    own, after, end = tables.groups[group], tables.groups[group + 1], 0
    for profile in range(own.profile, after.profile):
        found = work.lined_up[unsigned(profile)]
        found[FIRST], end = end, _line_up(tables, work, tables.profiles[unsigned(profile)], end)
        found[END] = end
        _measure_gaps(tables, work, tables.profiles[unsigned(profile)], found)
    for service in range(own.service, after.service):
        work.at_fault[unsigned(service)] = 0
    headways = track = False
    for s in range(own.series, after.series):
        series, worse = tables.series[unsigned(s)], False
        found = work.lined_up[unsigned(series.profile)]
        for column in range(EDGE + 1):
            excess = found[column] if column < EDGE else _edge(tables, work, series, found)
            work.excess[unsigned(s), column] = excess
            worse |= excess > tables.excess[unsigned(s), column]
        if worse and series.owner >= 0:
            headways = work.at_fault[unsigned(series.owner)] = True
        track |= worse and series.owner < 0
    return headways, track


@inlined
def _measure_gaps(tables: FlatStudy, work: Work, profile: Array, found: Array) -> None:
    for column in range(EDGE):
        found[column] = 0
    before = far_before = was_retimed = headway = key_before = 0
    latest_today, met = -NO_LIMIT, profile.first
    for at in range(found[FIRST], found[END]):
        key = work.passes[unsigned(at)]
        entry, time = tables.entries[unsigned(key >> 1 & ENTRY_MASK)], key >> TIME
        far = entry.far + time - entry.time
        if at > found[FIRST] and entry.flag | was_retimed:
            gap = _gap(profile, before, far_before, time, far)
            short, long = profile.shortest - gap, time - before - profile.longest
            if short > 0:
                found[SHORT], found[SHORT_SUM] = max(found[SHORT], short), found[SHORT_SUM] + short
            if long > 0:
                found[LONG], found[LONG_SUM] = max(found[LONG], long), found[LONG_SUM] + long
            headway = max(headway, (time - before) * (entry.flag & was_retimed))
            if profile.kind < TRACK:
                met, longest = _longest_gap(tables.entries, met, profile.end, before, time)
                found[BREACHES] += time - before > longest
            elif short > 0:
                found[BREACHES] += not _as_close_today(
                    tables.entries, profile, key_before, key, gap
                )
        if not key & 1:
            found[SWAPS] += entry.time < latest_today
            latest_today = signed(entry.time)
        before, far_before, was_retimed, key_before = time, far, signed(entry.flag), key
    found[HEADWAY] = headway
    first, last = tables.entries[unsigned(profile.first)], tables.entries[unsigned(profile.end - 1)]
    if found[FIRST] == found[END]:
        found[BREACHES] += profile.kind < TRACK
    else:
        later = work.passes[unsigned(found[FIRST])] >> TIME > first.time
        found[BREACHES] += later and first.ends & FIRST_TRAIN > 0
        found[BREACHES] += before < last.time and last.ends & LAST_TRAIN > 0


@inlined
def _gap(profile: Array, before: int, far_before: int, time: int, far: int) -> int:
    """At a platform, from one train's leaving to the next one's arrival."""
    if profile.kind == PLATFORM:
        return time - far_before
    return min(time - before, far - far_before)


@inlined
def _longest_gap(entries: Array, met: int, end: int, since: int, until: int) -> tuple[int, int]:
    """The first of today's gaps that this one meets, from `met` on, and their highest limit."""
    while met + 1 < end and entries[unsigned(met + 1)].time <= since:
        met += 1
    longest, further = entries[unsigned(met)].longest, met + 1
    while further < end and entries[unsigned(further)].time < until:
        longest, further = max(longest, entries[unsigned(further)].longest), further + 1
    return met, signed(longest)


@inlined
def _as_close_today(entries: Array, profile: Array, ahead: int, behind: int, gap: int) -> bool:
    """Whether these two passes are of today's trains, in today's order, and no closer."""
    a, b = ahead >> 1 & ENTRY_MASK, behind >> 1 & ENTRY_MASK
    one, other = entries[unsigned(a)], entries[unsigned(b)]
    today = _gap(profile, signed(one.time), signed(one.far), signed(other.time), signed(other.far))
    return (ahead | behind) & 1 == 0 and a < b and gap >= today


@inlined
def _edge(tables: FlatStudy, work: Work, series: Array, found: Array) -> int:
    """By how much no train calls within a headway of the period's start or end."""
    start, end = tables.limits[0].start - series.offset, tables.limits[0].end - series.offset
    if series.edge == PLAIN or not found[HEADWAY]:
        return 0
    if work.passes[unsigned(found[END] - 1)] >> TIME <= end:
        return 0
    at, size = found[FIRST], found[END] - found[FIRST]
    limit = start if series.edge == HEAD else end + 1
    while size > 1:  # bisects to the last pass before the limit, or else the first
        at += (size >> 1) * (work.passes[unsigned(at + (size >> 1))] >> TIME < limit)
        size -= size >> 1
    time = work.passes[unsigned(at)] >> TIME
    if series.edge == HEAD:
        after = work.passes[unsigned(at + (time < limit))] >> TIME
        return max(after - start + 1 - found[HEADWAY], 0)
    return max(end - time - found[HEADWAY], 0)


@subroutine
def arrive_together(tables: FlatStudy, work: Work, group: int, reach: int) -> bool:
    """Eq. 25, after `worse_gaps`: whether opposite trains arrive together more often than today.

    Also counts how often they would, if a direction moved by up to `reach` arrival gaps.
    """
    own, after, gap = tables.groups[group], tables.groups[group + 1], tables.limits[0].arrival_gap
    together, lined_up, passes = work.together, work.lined_up, work.passes
    for tally in range(2 * own.line, 2 * after.line):
        for nudge in range(REACH - reach, REACH + reach + 1):
            together[tally, 0, nudge] = together[tally, 1, nudge] = 0
    for row in range(own.opposite, after.opposite):
        pair = tables.opposites[unsigned(row)]
        one, other = tables.series[unsigned(pair.up)], tables.series[unsigned(pair.down)]
        ups, downs, tally = unsigned(one.profile), unsigned(other.profile), unsigned(pair.tally)
        up, up_end = lined_up[ups, FIRST], lined_up[ups, END]
        down, down_end = lined_up[downs, FIRST], lined_up[downs, END]
        offset = one.offset - other.offset
        while up < up_end and down < down_end:
            apart = (passes[unsigned(up)] >> TIME) - (passes[unsigned(down)] >> TIME) + offset
            if abs(apart) < (reach + 1) * gap:
                up_step = gap * (passes[unsigned(up)] >> FLAG & 1)  # 0 for a train that stays put
                down_step = gap * (passes[unsigned(down)] >> FLAG & 1)
                for nudge in range(-reach, reach + 1 if up_step | down_step else -reach):
                    column = unsigned(REACH + nudge)
                    together[tally, 0, column] += abs(apart + nudge * up_step) < gap
                    together[tally, 1, column] += abs(apart - nudge * down_step) < gap
            up += apart <= 0
            down += apart > 0
    clashing = False
    for line in range(own.line, after.line):
        clashing |= clashes(tables, work, line, 0, 0) > 0
    return clashing


@inlined
def clashes(tables: FlatStudy, work: Work, line: int, direction: int, nudge: int) -> int:
    """Interchanges are tallied apart, so that a clash cannot be traded into one."""
    more = 0
    for tally in (unsigned(2 * line), unsigned(2 * line + 1)):
        count = work.together[tally, unsigned(direction), unsigned(REACH + nudge)]
        more += max(count - tables.together[tally], 0)
    return more


@subroutine
def overfill_terminals(tables: FlatStudy, work: Work, group: int) -> bool:
    """Whether more trains stand at a terminal than it holds. Their line is then at fault."""
    own, after, overfilled = tables.groups[group], tables.groups[group + 1], False
    for t in range(own.terminal, after.terminal):
        terminal, arrivals, departures = tables.terminals[unsigned(t)], 0, 0
        if terminal.room == NO_LIMIT:
            continue
        for at in range(_line_up(tables, work, terminal, 0)):
            key = work.passes[unsigned(at)]
            if key >> FLAG & 1:
                work.steps[1, unsigned(departures)] = key >> TIME
                departures += 1
            else:
                work.steps[0, unsigned(arrivals)] = (key >> TIME) - terminal.turnaround
                arrivals += 1
        times = work.steps[0, :arrivals], work.steps[1, :departures]
        if most_standing(times[0], times[1], terminal.turnaround)[0] > terminal.room:
            overfilled = True
            for s in range(own.service, after.service):
                work.at_fault[unsigned(s)] |= tables.services[unsigned(s)].line == terminal.line
    return overfilled


@subroutine
def count_units(tables: FlatStudy, work: Work, group: int) -> None:
    """The units that each of the group's lines needs, in the period and over the day."""
    own, after, limits = tables.groups[group], tables.groups[group + 1], tables.limits[0]
    for line in range(own.line, after.line):
        work.units[0, unsigned(line)] = work.units[1, unsigned(line)] = 0
    for t in range(own.terminal, after.terminal):
        terminal = tables.terminals[unsigned(t)]
        count = _line_up(tables, work, terminal, 0)
        for at in range(count):
            key = work.passes[unsigned(at)]
            entry, time = tables.entries[unsigned(key >> 1 & ENTRY_MASK)], key >> TIME
            far, step = entry.far + time - entry.time, 2 * entry.flag - 1
            under_way = (min(time, far) < limits.end) & (max(time, far) > limits.start)
            work.steps[0, unsigned(at)], work.steps[1, unsigned(at)] = step * under_way, step
        for span in range(2):
            work.units[span, unsigned(terminal.line)] += deficit(work.steps[span, :count])
