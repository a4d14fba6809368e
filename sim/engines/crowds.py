"""The crowds that stand on platforms as trains leave."""

import numpy as np

from sim.common.arrays import Ints
from sim.common.clock import LATEST
from sim.railway.timetable import Timetable


def departing_calls(timetable: Timetable) -> tuple[Ints, Ints]:
    """The platform and number of each call that is not its trip's last."""
    calls = np.flatnonzero(np.diff(timetable.call_trip, append=-1) == 0)
    return timetable.patterns.platform[timetable.call_position[calls]], calls


def departure_crowds(
    timetable: Timetable, platform: Ints, reach: Ints, board: Ints
) -> tuple[Ints, Ints]:
    """The crowd that these rides make as each call leaves, and the most on each platform.

    `platform`, `reach` and `board` go by ride, the last two as in a `Trace`.
    """
    call_platform, calls = departing_calls(timetable)
    begun = reach >= 0
    platform = platform[begun].astype(np.int64) << 32
    # Departures are ranked as rule 5 orders them, since some share a second.
    rank = np.argsort(np.argsort(timetable.departure, kind="stable"))
    left = np.append(rank, len(rank) + LATEST)[board[begun]]
    asked = call_platform.astype(np.int64) << 32
    came = np.searchsorted(np.sort(platform | reach[begun]), asked | timetable.departure[calls])
    went = np.searchsorted(np.sort(platform | left), asked | rank[calls])
    crowd, peak = np.zeros_like(rank), np.zeros(len(timetable.patterns.platforms), np.int64)
    crowd[calls] = came - went
    np.maximum.at(peak, call_platform, crowd[calls])
    return crowd, peak
