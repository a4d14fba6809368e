"""Measures how far the trips as laid break the timing rules, and the trains they need. Compiled."""

from optim.models.connections.rules import (
    EDGE,
    HEAD,
    LONG,
    LONG_SUM,
    NO_LIMIT,
    PLAIN,
    REACH,
    SHORT,
    SHORT_SUM,
    SWAPS,
    Rules,
    Work,
)
from sim.common.compiling import Array, compiled, inlined, signed, unsigned

# A pass is one integer that sorts by time. Below that are its entry's flag, the entry, and whether
# the train is an added one.
TIME, FLAG, ENTRY_MASK = 34, 33, (1 << 32) - 1
FIRST, END, HEADWAY = range(EDGE, EDGE + 3)  # the further columns of `lined_up`


@inlined
def _line_up(r: Rules, w: Work, stretch: Array, first: int) -> int:
    """Puts the passes of a shape or terminal in order from `first` on, and returns their end."""
    end = first
    for e in range(stretch.first, stretch.end):
        entry = r.entries[unsigned(e)]
        move, last, low = w.laid[unsigned(entry.trip), 0], w.laid[unsigned(entry.trip), 1], e << 1
        while move < last:
            at, key = (
                end,
                signed(entry.time + w.moves[unsigned(move)]) << TIME | entry.flag << FLAG | low,
            )
            while at > first and w.passes[unsigned(at - 1)] > key:
                w.passes[unsigned(at)] = w.passes[unsigned(at - 1)]
                at -= 1
            w.passes[unsigned(at)] = key
            move, end, low = move + 1, end + 1, low | 1
    return end


@compiled
def audit(r: Rules, w: Work, corridor: int) -> tuple[bool, bool]:
    """Whether any service's headways are worse than today's, and whether the track's are."""
    own, after, end = r.corridors[corridor], r.corridors[corridor + 1], 0
    for shape in range(own.shape, after.shape):
        found = w.lined_up[unsigned(shape)]
        found[FIRST], end = end, _line_up(r, w, r.shapes[unsigned(shape)], end)
        found[END] = end
        _measure_gaps(r, w, r.shapes[unsigned(shape)], found)
    for service in range(own.service, after.service):
        w.guilty[unsigned(service)] = 0
    headways = track = False
    for s in range(own.series, after.series):
        series, worse = r.series[unsigned(s)], False
        found = w.lined_up[unsigned(series.shape)]
        for column in range(EDGE + 1):
            excess = found[column] if column < EDGE else _edge(r, w, series, found)
            w.excess[unsigned(s), column] = excess
            worse |= excess > r.excess[unsigned(s), column]
        if worse and series.owner >= 0:
            headways = w.guilty[unsigned(series.owner)] = True
        track |= worse and series.owner < 0
    return headways, track


@inlined
def _measure_gaps(r: Rules, w: Work, shape: Array, found: Array) -> None:
    for column in range(EDGE):
        found[column] = 0
    before = far_before = was_retimed = headway = 0
    latest_today = -NO_LIMIT
    for at in range(found[FIRST], found[END]):
        key = w.passes[unsigned(at)]
        entry, time = r.entries[unsigned(key >> 1 & ENTRY_MASK)], key >> TIME
        far = entry.far + time - entry.time
        if at > found[FIRST] and entry.flag | was_retimed:
            short = shape.shortest - min(time - before, far - far_before)
            long = time - before - shape.longest
            if short > 0:
                found[SHORT], found[SHORT_SUM] = max(found[SHORT], short), found[SHORT_SUM] + short
            if long > 0:
                found[LONG], found[LONG_SUM] = max(found[LONG], long), found[LONG_SUM] + long
            headway = max(headway, (time - before) * (entry.flag & was_retimed))
        if not key & 1:
            found[SWAPS] += entry.time < latest_today
            latest_today = signed(entry.time)
        before, far_before, was_retimed = time, far, signed(entry.flag)
    found[HEADWAY] = headway


@inlined
def _edge(r: Rules, w: Work, series: Array, found: Array) -> int:
    """By how much no train calls within a headway of the period's start or end."""
    start, end = r.limits[0].start - series.offset, r.limits[0].end - series.offset
    if (
        series.edge == PLAIN
        or not found[HEADWAY]
        or w.passes[unsigned(found[END] - 1)] >> TIME <= end
    ):
        return 0
    at, size, limit = (
        found[FIRST],
        found[END] - found[FIRST],
        start if series.edge == HEAD else end + 1,
    )
    while size > 1:  # bisects to the last pass before the limit, or else the first
        at += (size >> 1) * (w.passes[unsigned(at + (size >> 1))] >> TIME < limit)
        size -= size >> 1
    time = w.passes[unsigned(at)] >> TIME
    if series.edge == HEAD:
        return max(
            (w.passes[unsigned(at + (time < limit))] >> TIME) - start + 1 - found[HEADWAY], 0
        )
    return max(end - time - found[HEADWAY], 0)


@compiled
def meet(r: Rules, w: Work, corridor: int, reach: int) -> bool:
    """Eq. 25, after an audit: whether opposite trains arrive together more often than today.

    Also counts how often they would, if a direction moved by up to `reach` arrival gaps.
    """
    own, after, gap = r.corridors[corridor], r.corridors[corridor + 1], r.limits[0].arrival_gap
    for tally in range(2 * own.line, 2 * after.line):
        for nudge in range(REACH - reach, REACH + reach + 1):
            w.together[unsigned(tally), 0, unsigned(nudge)] = w.together[
                unsigned(tally), 1, unsigned(nudge)
            ] = 0
    for row in range(own.opposite, after.opposite):
        pair = r.opposites[unsigned(row)]
        one, other, counts = (
            r.series[unsigned(pair.up)],
            r.series[unsigned(pair.down)],
            w.together[unsigned(pair.tally)],
        )
        up, up_end = w.lined_up[unsigned(one.shape), FIRST], w.lined_up[unsigned(one.shape), END]
        down, down_end = (
            w.lined_up[unsigned(other.shape), FIRST],
            w.lined_up[unsigned(other.shape), END],
        )
        offset = one.offset - other.offset
        while up < up_end and down < down_end:
            apart = (w.passes[unsigned(up)] >> TIME) - (w.passes[unsigned(down)] >> TIME) + offset
            if abs(apart) < (reach + 1) * gap:
                moves, meets = (
                    w.passes[unsigned(up)] >> FLAG & 1,
                    w.passes[unsigned(down)] >> FLAG & 1,
                )
                for nudge in range(-reach, reach + 1 if moves | meets else -reach):
                    counts[0, unsigned(REACH + nudge)] += abs(apart + nudge * gap * moves) < gap
                    counts[1, unsigned(REACH + nudge)] += abs(apart - nudge * gap * meets) < gap
            up += apart <= 0
            down += apart > 0
    clashing = False
    for line in range(own.line, after.line):
        clashing |= clashes(r, w, line, 0, 0) > 0
    return clashing


@inlined
def clashes(r: Rules, w: Work, line: int, direction: int, nudge: int) -> int:
    """Interchanges are tallied apart, so that a clash cannot be traded into one."""
    more = 0
    for tally in (unsigned(2 * line), unsigned(2 * line + 1)):
        more += max(
            w.together[tally, unsigned(direction), unsigned(REACH + nudge)] - r.together[tally], 0
        )
    return more


@inlined
def count_units(r: Rules, w: Work, corridor: int) -> None:
    """As `sim.fleet` does: at each terminal, the most by which departures outnumber arrivals."""
    own, after, limits = r.corridors[corridor], r.corridors[corridor + 1], r.limits[0]
    for line in range(own.line, after.line):
        w.units[0, unsigned(line)] = w.units[1, unsigned(line)] = 0
    for t in range(own.terminal, after.terminal):
        terminal = r.terminals[unsigned(t)]
        level = most = day_level = day_most = 0
        for at in range(_line_up(r, w, terminal, 0)):
            key = w.passes[unsigned(at)]
            entry, time = r.entries[unsigned(key >> 1 & ENTRY_MASK)], key >> TIME
            far, step = entry.far + time - entry.time, 2 * entry.flag - 1
            level += step * ((min(time, far) < limits.end) & (max(time, far) > limits.start))
            day_level += step
            most, day_most = max(most, level), max(day_most, day_level)
        w.units[0, unsigned(terminal.line)] += most
        w.units[1, unsigned(terminal.line)] += day_most
