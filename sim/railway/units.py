"""Works trips into units, and counts the fleet."""

from sim.common.arrays import Ints
from sim.railway.fleet import fleet
from sim.railway.timetable import Timetable


class Units:
    """How units may go from one trip to the next on this railway, learnt from `today`."""

    def __init__(self, today: Timetable, turnaround: Ints) -> None:
        self.today = today
        self.turnaround = turnaround  # by station: the least seconds from arriving to leaving

    def fleet(self, timetable: Timetable, period: tuple[int, int] | None = None) -> dict[str, int]:
        """By line, the units that work its trips, or those under way in `period`."""
        return fleet(timetable, int(self.turnaround.min()), period)
