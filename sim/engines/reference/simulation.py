"""The SimPy engine, written to be read: the oracle of record.

Trains and transfer walks are processes, platforms are queues, and passengers are rows of data.
The trains are here, and the rest is in people.py.
"""

import simpy
from simpy.events import NORMAL, EventPriority

from sim.engines.reference.people import People, Process
from sim.engines.trace import Trace
from sim.railway.timetable import Timetable
from sim.routing.boarding import Boarding
from sim.scenario.riders import Riders


class Turn(simpy.Event):
    """A timeout with a rank: SimPy would order a second's events by when they were scheduled."""

    def __init__(self, env: simpy.Environment, time: int, rank: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1 + rank), time - env.now)


class Simulation:
    """One run of a timetable whose trains keep their times."""

    def __init__(
        self,
        timetable: Timetable,
        riders: Riders,
        boarding: Boarding,
        ridden: Timetable | None = None,
    ) -> None:
        """`boarding` and the trace refer to the calls of `ridden`: by default, `timetable`."""
        self.env = simpy.Environment()
        self.timetable = timetable
        self.arrival, self.departure = timetable.arrival.tolist(), timetable.departure.tolist()
        self.people = People(self.env, timetable if ridden is None else ridden, riders, boarding)

    @property
    def now(self) -> int:
        return int(self.env.now)

    def run(self) -> Trace:
        """Runs every train to its terminus, and returns what became of each ride."""
        for trip in range(len(self.timetable)):
            self.env.process(self.train(trip))
        self.env.run()
        return self.people.trace()

    def train(self, trip: int) -> Process:
        """One trip: at each stop people alight on arrival, and board on departure."""
        for call in range(*self.timetable.first[trip : trip + 2]):
            yield Turn(self.env, self.arrival[call], trip)
            self.people.set_down(call)
            yield Turn(self.env, self.departure[call], trip)
            self.people.pick_up(call)
