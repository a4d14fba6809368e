"""How many trains a timetable needs."""

import numpy as np

from sim.common.arrays import Ints
from sim.common.clock import LATEST
from sim.common.compiling import compiled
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
    """The terminals in use, and the units that each needs at the start.

    By trip: its `origin` and `terminus`, when it starts, and when its unit is `free`, in seconds.
    """
    # The low bit sorts a unit that comes free before a departure in the same second.
    events = np.sort(np.concatenate([origin << 32 | start << 1 | 1, terminus << 32 | free << 1]))
    terminal, firsts = np.unique(events >> 32, return_index=True)
    steps = np.split(2 * (events & 1) - 1, firsts)[1:]
    return terminal, np.array([deficit(own) for own in steps], np.int64)


@compiled
def deficit(steps: Ints) -> int:
    """The most by which departures ever outnumber arrivals at one terminal.

    `steps` are in order of time: 1 for a departure, -1 for a unit that comes free, 0 for neither.
    """
    level = most = 0
    for step in steps:
        level += step
        most = max(most, level)
    return most
