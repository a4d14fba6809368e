"""How many trains a timetable needs."""

import numpy as np

from sim.clock import LATEST
from sim.timetable import Ints, Timetable


def fleet(
    timetable: Timetable, turnaround: int, period: tuple[int, int] | None = None
) -> dict[str, int]:
    """The fewest units that work each line's trips, or those under way in `period`.

    A unit stays on its line, and leaves again from the station where it ended, at least
    `turnaround` seconds later. Nothing runs empty. This is Ceder's deficit function.
    """
    patterns = timetable.patterns
    lines = sorted({service.line for service in patterns.services})
    line = np.array([lines.index(s.line) for s in patterns.services], int)[timetable.service]
    start, free = timetable.start, timetable.end + turnaround
    begin, end = period or (0, 2 * LATEST)
    busy = (start < end) & (free > begin)
    stations = len(timetable.network.stations)
    origin = line * stations + patterns.station[patterns.first[timetable.pattern]]
    terminus = line * stations + patterns.station[patterns.first[timetable.pattern + 1] - 1]
    terminal, units = _deficits(origin[busy], start[busy], terminus[busy], free[busy])
    needed = np.bincount(terminal // stations, units, len(lines))
    return dict(zip(lines, needed.astype(int).tolist(), strict=True))


def _deficits(origin: Ints, start: Ints, terminus: Ints, free: Ints) -> tuple[Ints, Ints]:
    """For each terminal, the most by which departures ever outnumber arrivals."""
    if not len(origin):
        return origin, origin
    # The low bit sorts a unit that comes free before a departure in the same second.
    events = np.sort(np.r_[origin << 32 | start << 1 | 1, terminus << 32 | free << 1])
    terminal, step = events >> 32, 2 * (events & 1) - 1
    level = np.cumsum(step)
    firsts = np.flatnonzero(np.diff(terminal, prepend=-1))
    peak = np.maximum.reduceat(level, firsts) - (level - step)[firsts]
    return terminal[firsts], np.maximum(peak, 0)
