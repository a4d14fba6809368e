"""How many trains a timetable needs."""

import numpy as np

from sim.common.arrays import Ints
from sim.common.clock import LATEST
from sim.railway.timetable import Timetable


def fleet(
    timetable: Timetable, turnaround: int, period: tuple[int, int] | None = None
) -> dict[str, int]:
    """The fewest units that work each line's trips, or those under way in `period`.

    A unit stays on its line, and leaves again from the station where it ended, at least
    `turnaround` seconds later. Nothing runs empty. This is Ceder's deficit function.
    """
    lines = sorted({service.line for service in timetable.patterns.services})
    origin, terminus = terminals(timetable)
    start, free = timetable.start, timetable.end + turnaround
    begin, end = period or (0, 2 * LATEST)
    busy = (start < end) & (free > begin)
    terminal, units = deficits(origin[busy], start[busy], terminus[busy], free[busy])
    needed = np.bincount(terminal // len(timetable.network.stations), units, len(lines))
    return dict(zip(lines, needed.astype(int).tolist(), strict=True))


def terminals(timetable: Timetable) -> tuple[Ints, Ints]:
    """Where each trip starts and ends, numbered so that no two lines share a terminal."""
    patterns = timetable.patterns
    _, line = np.unique([service.line for service in patterns.services], return_inverse=True)
    line = line[timetable.service] * len(timetable.network.stations)
    first, last = patterns.first[timetable.pattern], patterns.first[timetable.pattern + 1] - 1
    return line + patterns.station[first], line + patterns.station[last]


def deficits(origin: Ints, start: Ints, terminus: Ints, free: Ints) -> tuple[Ints, Ints]:
    """For each terminal, the most by which departures ever outnumber arrivals."""
    if not len(origin):
        return origin, origin
    # The low bit sorts a unit that comes free before a departure in the same second.
    events = np.sort(np.concatenate([origin << 32 | start << 1 | 1, terminus << 32 | free << 1]))
    terminal, step = events >> 32, 2 * (events & 1) - 1
    level = np.cumsum(step)
    firsts = np.concatenate([[0], np.flatnonzero(terminal[1:] != terminal[:-1]) + 1])
    peak = np.maximum.reduceat(level, firsts) - (level - step)[firsts]
    return terminal[firsts], np.maximum(peak, 0)
