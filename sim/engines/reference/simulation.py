"""The SimPy engine, written to be read: the oracle of record.

Trains and transfer walks are processes, platforms are queues, and passengers are rows of data.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Generator

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority

from sim.engines.trace import Trace
from sim.railway.timetable import Timetable
from sim.routing.boarding import Boarding
from sim.scenario.riders import Riders

Process = Generator[simpy.Event, None, None]
Waiting = tuple[int, int]  # time at the platform, and ride: the order of boarding


class Turn(simpy.Event):
    """A timeout with a rank: SimPy would order a second's events by when they were scheduled."""

    def __init__(self, env: simpy.Environment, time: int, rank: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1 + rank), time - env.now)


class Platform:
    """The queue on one platform."""

    def __init__(self) -> None:
        self.entrants: list[Waiting] = []  # all who will come from the street, in order
        self.admitted = 0
        self.queue: list[Waiting] = []

    def waiting(self, now: int) -> list[Waiting]:
        """The queue, with all who have come from the street before `now`."""
        if self.admitted < len(self.entrants):
            arrived = bisect_left(self.entrants, (now, 0), self.admitted)
            self.queue += self.entrants[self.admitted : arrived]
            self.admitted = arrived
        return self.queue


class Simulation:
    """One run of a timetable whose trains keep their times."""

    def __init__(self, timetable: Timetable, riders: Riders, boarding: Boarding) -> None:
        self.env = simpy.Environment()
        self.timetable = timetable
        self.arrival, self.departure = timetable.arrival.tolist(), timetable.departure.tolist()
        self.position, self.capacity = timetable.call_position.tolist(), timetable.capacity.tolist()
        self.leg = riders.routes.leg.tolist()
        self.walk = riders.routes.walk.tolist()
        self.continues = riders.continues.tolist()
        self.reach, self.board, self.alight = ([-1] * len(self.leg) for _ in range(3))
        self.missed = [0] * len(self.leg)

        platforms: dict[int, Platform] = defaultdict(Platform)
        self.platform = [platforms[p] for p in boarding.platform.tolist()]  # by leg
        self.hops: dict[int, dict[int, int]] = defaultdict(dict)  # by position, then leg
        self.drawn_from: dict[int, set[Platform]] = defaultdict(set)  # by position
        offers = (boarding.position, boarding.leg, boarding.hop)
        for position, leg, hop in zip(*(column.tolist() for column in offers), strict=True):
            self.hops[position][leg] = hop
            self.drawn_from[position].add(self.platform[leg])

        rides = np.flatnonzero(~riders.is_transfer)
        reach = riders.passengers.time[riders.ride_passenger[rides]] + riders.routes.walk[rides]
        order = np.argsort(reach, kind="stable")
        for entrant in zip(reach[order].tolist(), rides[order].tolist(), strict=True):
            time, ride = entrant
            self.reach[ride] = time
            self.platform[self.leg[ride]].entrants.append(entrant)

    @property
    def now(self) -> int:
        return int(self.env.now)

    def run(self) -> Trace:
        """Runs every train to its terminus, and returns what became of each ride."""
        for trip in range(len(self.timetable)):
            self.env.process(self.train(trip))
        self.env.run()
        columns = (self.reach, self.board, self.alight, self.missed)
        return Trace(*(np.array(column, np.int32) for column in columns))

    def train(self, trip: int) -> Process:
        """One trip: at each stop people alight on arrival, and board on departure."""
        room = self.capacity[trip]
        on_board: dict[int, list[int]] = defaultdict(list)  # rides, by the call they end at
        for call in range(*self.timetable.first[trip : trip + 2]):
            yield Turn(self.env, self.arrival[call], trip)
            alighting = on_board.pop(call, [])
            room += len(alighting)
            self.set_down(alighting)
            yield Turn(self.env, self.departure[call], trip)
            for ride in self.pick_up(call, room):
                on_board[self.alight[ride]].append(ride)
                room -= 1

    def set_down(self, rides: list[int]) -> None:
        """Ends these rides. Whoever changes trains starts to walk."""
        parties = defaultdict(list)
        for ride in rides:
            if self.continues[ride]:
                parties[self.walk[ride + 1]].append(ride + 1)
        for seconds, party in parties.items():
            self.env.process(self.transfer(party, seconds))

    def transfer(self, party: list[int], seconds: int) -> Process:
        yield self.env.timeout(seconds)
        now = self.now
        for ride in party:
            self.reach[ride] = now
            self.platform[self.leg[ride]].queue.append((now, ride))

    def queue_for(self, call: int) -> list[Waiting]:
        """Those who would board if the train left now and had room, in no order."""
        now, position, leg = self.now, self.position[call], self.leg
        hops = self.hops[position]
        return [
            waiting
            for platform in self.drawn_from[position]
            for waiting in platform.waiting(now)
            if waiting[0] < now and leg[waiting[1]] in hops
        ]

    def pick_up(self, call: int, room: int) -> list[int]:
        """The rides that board, at most `room`. The rest of the queue is left behind."""
        if not (waiting := self.queue_for(call)):
            return []
        queue, position = [ride for _, ride in sorted(waiting)], self.position[call]
        hops, board = self.hops[position], self.board
        for ride in queue[:room]:
            board[ride], self.alight[ride] = call, call + hops[self.leg[ride]]
        for ride in queue[room:]:
            self.missed[ride] += 1
        for platform in self.drawn_from[position] if room else ():
            platform.queue = [waiting for waiting in platform.queue if board[waiting[1]] < 0]
        return queue[:room]
