"""The operating rules as the search sees them, compiled: it mends plans, and counts what is left.

`Rules` has the last word on each plan of the front.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.models.day.genes import GENE, SHORTEST, SPAN, decode
from optim.models.day.lines import DayLine
from optim.search.strategy import Genes
from sim.common.arrays import Flags, Ints
from sim.common.compiling import compiled, subroutine
from sim.railway.terminals import LONGEST_STAND, most_standing

# The columns of `Limits.ends`: a `Terminal`, then the slices of the trains that come and that go.
ARRIVES, LEAVES, TURNAROUND, ROOM, COME_FROM, COME_TO, GO_FROM, GO_TO = range(8)


class Limits(NamedTuple):
    lines: Ints  # `line_table`
    reach: Ints  # by line and slice: the latest slice for the train after
    barred: Flags  # by line and slice: a line that stays as today has the track
    clashes: Ints  # a line, another, then the rest of a `Clash`
    ends: Ints  # by line: home, then the far end
    slice: int


def limits_of(lines: Sequence[DayLine], table: Ints) -> Limits | None:
    """None if the lines' own limits leave no way to break a rule."""
    number, width = {x.id: i for i, x in enumerate(lines)}, max(x.span for x in lines) + 1
    reach, barred = np.zeros((len(lines), width), np.int64), np.zeros((len(lines), width), bool)
    clashes, ends, binding = [], [], False
    for i, line in enumerate(lines):
        room, out, back = line.room, line.halves[0], line.halves[-1]
        assert room is not None
        reach[i, : line.span + 1], barred[i, : line.span + 1] = room.reach, room.barred
        clashes += [(i, number[c.other], *c[1:]) for c in room.clashes if c.other in number]
        ends.append(
            [
                (*end, coming.opens, coming.closes, going.opens, going.closes)
                for end, coming, going in zip(room.ends, (back, out), (out, back), strict=True)
            ]
        )
        most = LONGEST_STAND // (line.min_headway * line.slice) + 1
        binding |= min(end.room for end in room.ends) < most
        binding |= bool((room.reach - np.arange(line.span + 1) < line.max_headway).any())
    if not (binding or clashes or barred.any()):
        return None
    pairs = np.array(clashes, np.int64).reshape(-1, 8)
    return Limits(table, reach, barred, pairs, np.array(ends, np.int64), lines[0].slice)


@compiled
def mend(plans: Genes, limits: Limits) -> None:
    """Moves each train in turn to the nearest slice that keeps the rules, if there is one."""
    for row in range(len(plans)):
        for i in range(len(limits.lines)):
            line = limits.lines[i]
            times = decode(plans[row], line)
            _thread(times, line, limits.reach[i], _taken(plans[row], i, limits), limits, i)
            for k in range(1, len(times)):
                plans[row, line[GENE] + k - 1] = times[k] - times[k - 1]


@compiled
def faults(plans: Genes, limits: Limits) -> Ints:
    """By plan and line: trains that clash, gaps too long, and trains too many at a terminal."""
    found = np.zeros((len(plans), len(limits.lines)), np.int64)
    for row in range(len(plans)):
        for i in range(len(limits.lines)):
            times, taken = decode(plans[row], limits.lines[i]), _taken(plans[row], i, limits)
            for k in range(len(times)):
                found[row, i] += taken[times[k]]
                found[row, i] += k > 0 and times[k] > limits.reach[i, times[k - 1]]
            for side in range(2):
                end, step = limits.ends[i, side], limits.slice
                coming = _seconds(times, end[COME_FROM], end[COME_TO], step, end[ARRIVES])
                going = _seconds(times, end[GO_FROM], end[GO_TO], step, end[LEAVES])
                most, _ = most_standing(coming, going, end[TURNAROUND])
                found[row, i] += max(most - end[ROOM], 0)
    return found


@subroutine
def _seconds(times: Ints, opens: int, closes: int, step: int, offset: int) -> Ints:
    seconds, count = np.zeros(len(times), np.int64), 0
    for time in times:
        if opens <= time <= closes:
            seconds[count], count = time * step + offset, count + 1
    return seconds[:count]


@subroutine
def _taken(genes: Genes, i: int, limits: Limits) -> Flags:
    """By slice, whether a train of line `i` would come too close to another line's."""
    taken, clashes = limits.barred[i].copy(), limits.clashes
    for c in range(len(clashes)):
        if clashes[c, 0] == i:
            low, high, opens, closes = clashes[c, 2], clashes[c, 3], clashes[c, 4], clashes[c, 5]
            for time in decode(genes, limits.lines[clashes[c, 1]]):
                if clashes[c, 6] <= time <= clashes[c, 7]:
                    for t in range(max(time + low, opens), min(time + high, closes) + 1):
                        taken[t] = True
    return taken


@subroutine
def _thread(times: Ints, line: Ints, reach: Ints, taken: Flags, limits: Limits, i: int) -> None:
    """One line's trains, in place. It follows who stands at home, to keep that terminal clear."""
    home, step, last = limits.ends[i, 0], limits.slice, len(times) - 1
    earliest, t = np.zeros(len(times), np.int64), line[SPAN]
    for k in range(last, 0, -1):  # from any earlier, the remaining trains could not reach the end
        earliest[k] = t
        while t > 0 and reach[t - 1] >= earliest[k]:
            t -= 1
    # By train that has come home: when, how many stand as it does, and whether it has left again.
    arrivals, standing = np.zeros(len(times), np.int64), np.zeros(len(times), np.int64)
    gone, count = np.zeros(len(times), np.bool_), 0
    for k in range(last):
        if k:
            low = max(times[k - 1] + line[SHORTEST], earliest[k])
            high = min(reach[times[k - 1]], line[SPAN] - (last - k) * line[SHORTEST])
            wanted, least = min(max(times[k], low), high), 3
            times[k] = wanted
            for turn in range(2 * (high - low) + 1):
                t = wanted + (turn // 2 if turn % 2 == 0 else -(turn + 1) // 2)
                if low <= t <= high:
                    trouble = 2 * taken[t]
                    unit, until = _stand(arrivals[:count], gone, t, step, home)
                    for j in range(unit, until):
                        trouble |= standing[j] >= home[ROOM]
                    if trouble < least:
                        times[k], least = t, trouble
                    if not least:
                        break
        unit, until = _stand(arrivals[:count], gone, times[k], step, home)
        for j in range(unit, until):
            gone[unit], standing[j] = True, standing[j] + 1
        if home[COME_FROM] <= times[k] <= home[COME_TO]:
            arrivals[count], count = times[k] * step + home[ARRIVES], count + 1


@subroutine
def _stand(arrivals: Ints, gone: Flags, t: int, step: int, home: Ints) -> tuple[int, int]:
    """The arrival whose unit would leave in slice `t`, and the first to come after it has left."""
    leaves, until = t * step + home[LEAVES], len(arrivals)
    if home[GO_FROM] <= t <= home[GO_TO]:
        for j in range(len(arrivals) - 1, -1, -1):
            if arrivals[j] >= leaves:
                until = j
            if leaves - arrivals[j] > LONGEST_STAND:
                break
            if not gone[j] and arrivals[j] + home[TURNAROUND] <= leaves:
                return j, max(until, j + 1)
    return 0, 0
