"""The walks from train to train, and between a train and the street, by service."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

from sim.railway.timetable import Timetable
from sim.routing.paths import STREET
from sim.routing.ride_services import RideServices


class TransferWalks:
    """A network's rules for changing trains. Stations and `rides`' services go by number."""

    def __init__(self, timetable: Timetable) -> None:
        self._network = network = timetable.network
        patterns, index = timetable.patterns, network.index
        self.rides = RideServices(patterns)
        self._left = [*(patterns.services[s] for s in self.rides.left), None]
        self._boarded = [*(patterns.services[s] for s in self.rides.boarded), None]
        self._known: dict[tuple[int, int, int, int], int | None] = {}
        self.linked = [{s} for s in range(len(index))]
        particular = set()
        for walk in network.walks:
            start, end = index[walk.from_station], index[walk.to_station]
            self.linked[start].add(end)
            if walk.precedence[1]:
                particular.add((start, end))
        # Where the walk depends on the service that one leaves, or on the one that one takes.
        self.by_arrival = {start for start, _ in particular}
        self.by_departure = {end for _, end in particular}

        calling: dict[int, set[int]] = defaultdict(lambda: {STREET})
        for services in (patterns.position_service, patterns.arriving_service):
            for station, service in zip(patterns.station.tolist(), services.tolist(), strict=True):
                calling[station].add(service)
        # By station and service: the stations and services that are out of its reach.
        self.cannot_reach: dict[tuple[int, int], frozenset] = defaultdict(frozenset)
        self.cannot_come_from: dict[tuple[int, int], frozenset] = defaultdict(frozenset)
        for start, end in particular:
            for arrived, onward in product(calling[start], calling[end]):
                if self.walk(start, end, arrived, onward) is None:
                    self.cannot_reach[start, arrived] |= {(end, onward)}
                    self.cannot_come_from[end, onward] |= {(start, arrived)}

    def walk(self, start: int, end: int, arrived: int, onward: int) -> int | None:
        """Seconds from service `arrived` at `start` to `onward` at `end`; None if forbidden."""
        if start == end and STREET in (arrived, onward):
            return 0
        key = start, end, arrived, onward
        if key not in self._known:
            ids = self._network.station_ids
            self._known[key] = self._network.time_to_platform(
                ids[start], ids[end], self._left[arrived], self._boarded[onward]
            )
        return self._known[key]

    def walks(
        self, start: int, end: int, arrived: Iterable[int], onward: Iterable[int]
    ) -> dict[tuple[int, int], int]:
        """For each pair of the services; empty if any one of those changes is forbidden."""
        found = {}
        for pair in product(arrived, onward):
            seconds = self.walk(start, end, *pair)
            if seconds is None:
                return {}
            found[pair] = seconds
        return found
