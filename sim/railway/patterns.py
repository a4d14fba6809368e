"""Stop patterns, the rides they offer and the platforms they use. Nothing here depends on times."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.railway.network import Service
from sim.railway.tracks import Tracks, Way


class Pattern(NamedTuple):
    """The stops that some trips share. `no_pickup` and `no_drop_off` are places in `stations`."""

    service: Service
    stations: tuple[int, ...]
    no_pickup: tuple[int, ...] = ()
    no_drop_off: tuple[int, ...] = ()


class Platform(NamedTuple):
    """Where the passengers of these services wait together."""

    station: int
    services: tuple[Service, ...]


class Offers(NamedTuple):
    """Every ride on offer: board at `position` and alight `hop` stops later."""

    position: NDArray[np.int32]
    hop: NDArray[np.int32]


@dataclass(frozen=True)
class Patterns:
    """A position is one stop of one pattern; pattern `p` holds `first[p]` up to `first[p + 1]`."""

    all: tuple[Pattern, ...]
    tracks: Tracks

    @cached_property
    def services(self) -> list[Service]:
        """Each line and direction that runs, sorted."""
        return sorted({pattern.service for pattern in self.all})

    @cached_property
    def service(self) -> NDArray[np.int32]:
        """Each pattern's place in `services`."""
        number = {service: i for i, service in enumerate(self.services)}
        return np.array([number[pattern.service] for pattern in self.all], np.int32)

    @cached_property
    def first(self) -> NDArray[np.int32]:
        return np.cumsum([0, *(len(p.stations) for p in self.all)], dtype=np.int32)

    @cached_property
    def station(self) -> NDArray[np.int32]:
        """Each position's place in `network.stations`."""
        return np.array([s for p in self.all for s in p.stations], np.int32)

    @cached_property
    def position_service(self) -> NDArray[np.int32]:
        """Each position's place in `services`."""
        return np.repeat(self.service, np.diff(self.first))

    @cached_property
    def arriving_service(self) -> NDArray[np.int32]:
        """The same, but as the train comes in: a joined through train may leave as another."""
        return self.position_service

    @cached_property
    def offers(self) -> Offers:
        """From each position, the ride to each station that the train then serves."""
        positions, hops = [], []
        for pattern, first in zip(self.all, self.first.tolist(), strict=False):
            for i, origin in enumerate(pattern.stations):
                if i in pattern.no_pickup:
                    continue
                seen = {origin}
                for j in range(i + 1, len(pattern.stations)):
                    station = pattern.stations[j]
                    if station == origin and j not in pattern.no_pickup:
                        break  # the train comes by again: board it then
                    if station not in seen and j not in pattern.no_drop_off:
                        seen.add(station)
                        positions.append(first + i)
                        hops.append(j - i)
        return Offers(np.array(positions, np.int32), np.array(hops, np.int32))

    @cached_property
    def courses(self) -> list[list[Way]]:
        """By pattern, the track from each of its stops to the next."""
        return [self.tracks.course(p.service.line, p.stations) for p in self.all]

    @cached_property
    def platforms(self) -> list[Platform]:
        """Services share a platform where they come in or go out on the same track."""
        links = {
            ((station, pattern.service), (station, section)): None
            for pattern, course in zip(self.all, self.courses, strict=True)
            for sections, _ in course
            for station, section in (
                (sections[0].start, sections[0]),
                (sections[-1].end, sections[-1]),
            )
        }
        apart, platforms = set(self.tracks.apart), []
        for group in linked(links):
            # A few trains that cross over, as at night, do not make two platforms one.
            station, sides = group[0][0], list[list[Service]]()
            for _, service in sorted(group):
                for side in sides:
                    if not any((station, other.line, service.line) in apart for other in side):
                        side.append(service)
                        break
                else:
                    sides.append([service])
            platforms += [Platform(station, tuple(side)) for side in sides]
        return sorted(platforms)

    @cached_property
    def platform_of(self) -> dict[tuple[int, Service], int]:
        """The place in `platforms`, by station and service."""
        return {(p.station, s): i for i, p in enumerate(self.platforms) for s in p.services}

    @cached_property
    def platform(self) -> NDArray[np.int32]:
        """Each position's place in `platforms`."""
        return np.array(
            [self.platform_of[s, p.service] for p in self.all for s in p.stations], np.int32
        )

    def route(self, service: Service) -> list[int]:
        """The service's stations in running order, merged over its patterns."""
        order: list[int] = []
        runs = [p.stations for p in self.all if p.service == service]
        for stations in sorted(runs, key=len, reverse=True):
            known = [order.index(s) for s in stations if s in order]
            at = known[0] if known else len(order)
            for station in stations:
                if station not in order:
                    order.insert(at, station)
                at = order.index(station) + 1
        return order


def linked(ties: Iterable[tuple]) -> list[list]:
    """Groups the first members of pairs: two that share a second member end up together."""
    groups: dict[Hashable, list] = {}
    holder: dict[Hashable, Hashable] = {}
    for member, tie in ties:
        own = groups.setdefault(member, [member])
        other = groups[holder.setdefault(tie, member)]
        if other is not own:
            other.extend(own)
            groups.update(dict.fromkeys(own, other))
    return list({id(group): group for group in groups.values()}.values())
