"""The passengers of the SimPy engine: rows of data that queue, ride and walk."""

from collections import defaultdict
from collections.abc import Generator, Iterator

import numpy as np
import simpy

from sim.common.arrays import Ints
from sim.engines.trace import Trace
from sim.railway.timetable import Timetable
from sim.routing.boarding import Boarding
from sim.scenario.riders import Riders

Process = Generator[simpy.Event, None, None]
NOBODY = np.empty(0, np.int64)

# A place in a queue is one number, `time * RIDES + ride`. So sorting puts people in the order of
# boarding: by the time at which they reach the platform, and then as in the passenger list.
RIDES = 1 << 32


class Platform:
    """The queue on one platform, as sorted places."""

    def __init__(self) -> None:
        self.entrants = NOBODY  # all who have yet to come from the street
        self.queue = NOBODY

    def admit(self, places: Ints) -> None:
        self.queue = np.concatenate((self.queue, places))
        self.queue.sort(kind="stable")  # quick, as most are in order

    def waiting(self, now: int) -> Ints:
        """Those who have come before `now`."""
        if len(self.entrants) and self.entrants[0] < now * RIDES:
            come = self.entrants.searchsorted(now * RIDES)
            self.admit(self.entrants[:come])
            self.entrants = self.entrants[come:]
        return self.queue[: self.queue.searchsorted(now * RIDES)] if len(self.queue) else NOBODY


class People:
    """Where everyone is. Trains call `set_down` as they arrive, and `pick_up` as they leave."""

    def __init__(
        self, env: simpy.Environment, timetable: Timetable, riders: Riders, boarding: Boarding
    ) -> None:
        self.env, routes = env, riders.routes
        self.trip, self.position = timetable.call_trip.tolist(), timetable.call_position.tolist()
        self.capacity = timetable.capacity.tolist()
        self.on_board = [NOBODY] * len(timetable)  # by trip: rides
        self.leg, self.walk, self.continues = routes.leg, routes.walk, riders.continues  # by ride
        self.reach, self.board, self.alight = np.full((3, len(self.leg)), -1, np.int32)
        self.missed = np.zeros(len(self.leg), np.int32)

        self.platforms: dict[int, Platform] = defaultdict(Platform)
        self.leg_platform = boarding.platform
        self.choice = np.zeros(len(boarding.platform), int)  # by leg: its number at its station
        choices = np.bincount(routes.legs.board)
        for _, legs in _groups(routes.legs.board, np.arange(len(self.choice))):
            self.choice[legs] = np.arange(len(legs))
        self.hops: dict[int, Ints] = {}  # by position, then choice: stops to ride; 0 if not served
        self.drawn_from: dict[int, list[Platform]] = {}  # by position
        for position, offers in _groups(boarding.position, np.arange(len(boarding.leg))):
            legs = boarding.leg[offers]
            self.hops[position] = np.zeros(choices[routes.legs.board[legs[0]]], np.int32)
            self.hops[position][self.choice[legs]] = boarding.hop[offers]
            self.drawn_from[position] = [
                self.platforms[platform] for platform in set(self.leg_platform[legs].tolist())
            ]

        riding = np.diff(routes.first) > 0
        rides = routes.first[:-1][riding]
        self.reach[rides] = riders.passengers.time[riding] + self.walk[rides]
        for platform, own in _groups(self.leg_platform[self.leg[rides]], rides):
            self.platforms[platform].entrants = np.sort(self.places(own))

    def trace(self) -> Trace:
        """What has become of each ride."""
        return Trace(self.reach, self.board, self.alight, self.missed)

    def places(self, rides: Ints) -> Ints:
        return self.reach[rides].astype(np.int64) * RIDES + rides

    def load(self, call: int) -> int:
        """The people now on the train that makes this call."""
        return len(self.on_board[self.trip[call]])

    def room(self, call: int) -> int:
        return self.capacity[self.trip[call]] - self.load(call)

    def set_down(self, call: int) -> int:
        """Ends the rides to this call, and counts them. Whoever changes trains starts to walk."""
        riding = self.on_board[self.trip[call]]
        if not len(riding):
            return 0
        ends = self.alight[riding] == call
        alighting, self.on_board[self.trip[call]] = riding[ends], riding[~ends]
        onward = alighting[self.continues[alighting]] + 1
        if len(onward):
            for platform, party in _groups(self.leg_platform[self.leg[onward]], onward):
                self.env.process(self.transfer(party, self.platforms[platform]))
        return len(alighting)

    def transfer(self, party: Ints, platform: Platform) -> Process:
        """The walk of one train's people to one platform. Each counts from their own arrival."""
        walks = self.walk[party]
        self.reach[party] = int(self.env.now) + walks
        yield self.env.timeout(int(walks.min()))
        platform.admit(self.places(party))

    def queue_for(self, call: int) -> tuple[Ints, Ints]:
        """In order, the rides that would board now if there were room, and the stops of each."""
        now, position = int(self.env.now), self.position[call]
        queues = [platform.waiting(now) for platform in self.drawn_from.get(position, ())]
        if not any(map(len, queues)):
            return NOBODY, NOBODY
        rides = (queues[0] if len(queues) == 1 else np.sort(np.concatenate(queues))) % RIDES
        hops = self.hops[position][self.choice[self.leg[rides]]]
        served = hops > 0
        return rides[served], hops[served]

    def pick_up(self, call: int) -> None:
        """Boards the queue while there is room. The rest are left behind."""
        rides, hops = self.queue_for(call)
        if not len(rides):
            return
        trip, room = self.trip[call], self.room(call)
        if len(rides) > room:
            self.missed[rides[room:]] += 1
            rides, hops = rides[:room], hops[:room]
        self.board[rides], self.alight[rides] = call, call + hops
        self.on_board[trip] = np.concatenate((self.on_board[trip], rides))
        for platform in self.drawn_from[self.position[call]]:
            platform.queue = platform.queue[self.board[platform.queue % RIDES] < 0]


def _groups(keys: Ints, values: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct key, with its values in their order."""
    order = keys.argsort(kind="stable")
    keys, values, start = keys[order], values[order], 0
    while start < len(keys):
        end = int(keys.searchsorted(keys[start], "right"))
        yield int(keys[start]), values[start:end]
        start = end
