"""The SimPy engine with trains that react. Docs: docs/reference/reacting-trains.md."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import simpy

from sim.common.clock import HOUR, LATEST
from sim.common.errors import InputError
from sim.engines.reference import precedence
from sim.engines.reference.disruptions import Disruptions
from sim.engines.reference.dwell import Stop, shortest_dwell, stop_rules, whole_seconds
from sim.engines.reference.simulation import Process, Simulation, Turn
from sim.railway.timetable import Timetable
from sim.routing.boarding import Boarding
from sim.scenario.loading import Scenario
from sim.scenario.riders import Riders

ARRIVING = 0  # a rank before every departure of its second, which may wait for this arrival


class ReactingSimulation(Simulation):
    """Passengers follow the same rules; only the trains' times are found as the day goes on."""

    def __init__(
        self,
        scenario: Scenario,
        timetable: Timetable,
        riders: Riders,
        boarding: Boarding,
        disruptions: Disruptions,
    ) -> None:
        super().__init__(timetable, riders, boarding)
        self.source, self.settings = scenario.path, scenario.settings.reaction
        self.disruptions = disruptions
        self.dwell, self.holding = stop_rules(self.settings, scenario.path)
        self.links = precedence.links(timetable, self.settings, scenario.settings.trains.turnaround)
        self.happened: dict[int, int] = {}  # the time of each event so far
        self.awaited: dict[int, simpy.Event] = defaultdict(self.env.event)
        self.last_call: dict[tuple[int, int], int] = {}  # by station and service
        patterns = timetable.patterns
        self.passed = {  # the positions at which trains run through
            first + i
            for first, pattern in zip(patterns.first.tolist(), patterns.all, strict=False)
            for i in set(pattern.no_pickup) & set(pattern.no_drop_off)
        }

    def as_run(self) -> Timetable:
        """After `run`, the timetable with the times that the trains really kept."""
        times = np.array([self.happened[event] for event in range(2 * len(self.arrival))], np.int32)
        arrival, departure = times[::2].copy(), times[1::2].copy()
        first = self.timetable.first[:-1]  # a train comes into service as late as it leaves
        arrival[first] += departure[first] - self.timetable.departure[first]
        return replace(self.timetable, arrival=arrival, departure=departure)

    def train(self, trip: int) -> Process:
        first, last = int(self.timetable.first[trip]), int(self.timetable.first[trip + 1]) - 1
        load, due = 0, self.arrival[first]
        on_board: dict[int, list[int]] = defaultdict(list)
        for call in range(first, last + 1):
            yield from self.clearance(precedence.arrival(call), due, ARRIVING)
            self.announce(precedence.arrival(call))
            alighting = on_board.pop(call, [])
            load -= len(alighting)
            self.set_down(alighting)
            if call == last:
                break
            yield from self.stand(trip, call, load, len(alighting), starts=call == first)
            for ride in self.pick_up(call, self.capacity[trip] - load):
                on_board[self.alight[ride]].append(ride)
                load += 1
            self.announce(precedence.departure(call))
            if self.dwell or self.holding:
                self.last_call[self.track(trip, call)] = call
            due = max(self.now + self.run_time(call), self.arrival[call + 1])
        yield Turn(self.env, self.now + self.departure[last] - self.arrival[last], 1 + trip)
        self.announce(precedence.departure(last))

    def stand(self, trip: int, call: int, load: int, alighting: int, *, starts: bool) -> Process:
        """Until the train may leave. At its first stop it has loaded during its turnaround."""
        arrived, event, rank = self.now, precedence.departure(call), 1 + trip
        stops = self.position[call] not in self.passed
        dwell = self.dwell if stops and not starts else None
        planned = self.departure[call] - self.arrival[call]
        least = 0 if dwell else shortest_dwell(self.settings, planned)

        def loading() -> Process:
            # More people come while it loads, so the rule is asked again until it is met.
            while dwell:
                done = arrived + whole_seconds(dwell(self.stop(trip, call, load, alighting)))
                if done <= self.now:
                    return
                yield Turn(self.env, done, rank)

        ready = max(arrived + least, self.departure[call])
        if call in self.disruptions.held:
            yield Turn(self.env, ready, rank)
            yield from loading()
            ready = self.now + self.disruptions.held[call]
        yield from self.clearance(event, ready, rank)
        yield from loading()
        if self.holding and stops:
            hold = whole_seconds(self.holding(self.stop(trip, call, load, alighting)))
            if hold:
                yield Turn(self.env, self.now + hold, rank)
                yield from loading()
        blocked = call in self.disruptions.blocked
        while blocked and (opens := self.disruptions.opens(call, self.now)) > self.now:
            yield Turn(self.env, opens, rank)
            yield from loading()

    def clearance(self, event: int, earliest: int, rank: int) -> Process:
        """Until `earliest`, and until every train that goes first is far enough ahead."""
        for leader, gap in self.links.get(event, ()):
            if leader not in self.happened:
                yield self.awaited[leader]
            earliest = max(earliest, self.happened[leader] + gap)
        yield Turn(self.env, max(earliest, self.now), rank)

    def announce(self, event: int) -> None:
        """Records that `event` happens now, and wakes the trains that wait for it."""
        if self.now > LATEST:
            raise InputError(
                f"{self.source}: reaction: trains are still running at {LATEST // HOUR}:00. "
                "Check the dwell and holding rules, and the length of each disruption."
            )
        self.happened[event] = self.now
        if event in self.awaited:
            self.awaited.pop(event).succeed()

    def run_time(self, call: int) -> int:
        """The quickest run to the next stop. Nothing is made up where trains are slowed."""
        planned = self.arrival[call + 1] - self.departure[call]
        lost = self.disruptions.lost(call, self.now) if call in self.disruptions.slowed else 0
        made_up = 0 if lost else int(planned * self.settings.recovery + 1e-6)
        return max(planned + lost - made_up + self.disruptions.noise.get(call, 0), 0)

    def track(self, trip: int, call: int) -> tuple[int, int]:
        timetable = self.timetable
        return timetable.call_station[call], timetable.patterns.service[timetable.pattern[trip]]

    def stop(self, trip: int, call: int, load: int, alighting: int) -> Stop:
        """What the dwell and holding rules are told about the train at this moment."""
        timetable, (station, service) = self.timetable, self.track(trip, call)
        boarding = min(len(self.queue_for(call)), self.capacity[trip] - load)
        ahead = self.last_call.get((station, service))
        return Stop(
            timetable.ids[trip],
            *timetable.patterns.services[service],
            timetable.network.station_ids[station],
            self.arrival[call],
            self.departure[call],
            self.happened[precedence.arrival(call)],
            self.now,
            alighting,
            boarding,
            load + boarding,
            self.capacity[trip],
            None if ahead is None else self.now - self.happened[precedence.departure(ahead)],
            None if ahead is None else self.departure[call] - self.departure[ahead],
        )
