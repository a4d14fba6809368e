"""Finds a feed's through trains, in transfers.txt and in its blocks."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from sim.common.wording import listed
from sim.gtfs.files import FeedFiles
from sim.gtfs.transfers import IN_SEAT, NOT_IN_SEAT, transfers_table
from sim.railway.handovers import Handover, handover_stops
from sim.railway.network import Network, Station, Walk
from sim.railway.timetable import Trip

LONGEST_STAND = 300  # seconds; after a longer one, a block's next trip is a new train
SHARPEST_TURN = 60  # degrees between the way in and the way out; any less is turning back


class SeatRule(NamedTuple):
    """A row of transfers.txt that lets passengers stay on, or forbids it. Stops may be blank."""

    from_trip: str
    to_trip: str
    from_stop: str
    to_stop: str
    stay: bool


def read_seat_rules(files: FeedFiles, same: Mapping[str, str]) -> list[SeatRule]:
    """`same` gives the trip that stands for each duplicate."""
    table, kinds = transfers_table(files)
    rows = table.records("from_trip_id", "to_trip_id", "from_stop_id", "to_stop_id")
    return [
        SeatRule(same.get(one, one), same.get(other, other), start, end, kind == IN_SEAT)
        for kind, (one, other, start, end) in zip(kinds, (r.values() for r in rows), strict=True)
        if kind in (IN_SEAT, NOT_IN_SEAT)
    ]


def with_through_trains(
    trips: list[Trip], rules: list[SeatRule], network: Network, notes: list[str]
) -> list[Trip]:
    """The trips with their handovers. As in GTFS, transfers.txt overrules the blocks."""
    station = {stop: s.id for s in network.stations for stop in s.stops}
    stated, broken = set[Handover](), []
    for rule, arriving, onward in _ruled(trips, rules):
        if found := list(_stated(station.get(rule.from_stop or rule.to_stop), arriving, onward)):
            stated.update(found)
        elif len(arriving) == len(onward) == 1:
            broken.append(f"{rule.from_trip} to {rule.to_trip}")
    barred = {(rule.from_trip, rule.to_trip) for rule in rules if not rule.stay}
    ends, starts = {(h.trip, h.station) for h in stated}, {(h.onward, h.station) for h in stated}
    inferred = [
        h
        for h in block_handovers(trips, network)
        if (h.trip, h.onward) not in barred
        and (h.trip, h.station) not in ends
        and (h.onward, h.station) not in starts
    ]
    if broken:
        notes.append(
            "In-seat transfers read as changes of train, as the second trip leaves from another "
            f"station or before the first arrives: {listed(broken)}."
        )
    if stated or inferred:
        notes.append(
            f"Trips that go on as another with their passengers: {len(stated):,} by transfers.txt "
            f"and {len(inferred):,} by block_id."
        )
    own = defaultdict(list)
    for handover in sorted({*stated, *inferred}):
        own[handover.trip].append(handover)
    return [replace(t, through=tuple(own[t.id])) if t.id in own else t for t in trips]


def in_seat_walks(trips: list[Trip], rules: list[SeatRule]) -> list[Walk]:
    """Where a train goes on from another station, the change between the two takes no walk."""
    walks: dict[Walk, None] = {}
    for _, (a, *_), (b, *_) in _ruled(trips, rules):
        if a.stations[-1] not in b.stations and b.stations[0] not in a.stations:
            services = a.line, b.line, a.direction, b.direction
            walks[Walk(a.stations[-1], b.stations[0], 0, *services, from_feed=True)] = None
    return list(walks)


def block_handovers(trips: Iterable[Trip], network: Network) -> Iterator[Handover]:
    """Where a block's next trip soon goes on from the same station, and does not turn back."""
    blocks = defaultdict(list)
    for trip in trips:
        if trip.block:
            blocks[trip.block].append(trip)
    for block in blocks.values():
        for a, b in pairwise(sorted(block, key=lambda trip: (trip.departures[0], trip.id))):
            soon = 0 <= b.departures[0] - a.arrivals[-1] <= LONGEST_STAND
            if soon and a.stations[-1] == b.stations[0] and not _turns_back(a, b, network):
                yield Handover(a.id, b.stations[0], b.id)


def _ruled(
    trips: list[Trip], rules: list[SeatRule]
) -> Iterator[tuple[SeatRule, list[Trip], list[Trip]]]:
    """Each rule to stay on, with the trains of its two trips: several if they run by frequency."""
    trains = defaultdict(list)
    for trip in trips if rules else ():
        trains[trip.source].append(trip)
    for rule in rules:
        if rule.stay and rule.from_trip in trains and rule.to_trip in trains:
            yield rule, trains[rule.from_trip], trains[rule.to_trip]


def _stated(named: str | None, arriving: list[Trip], onward: list[Trip]) -> Iterator[Handover]:
    """At the station named, else where the second trip starts or the first one ends."""
    one, other = arriving[0].stations, onward[0].stations
    for station in (named,) if named else (other[0], one[-1]):
        if stops := handover_stops(station, one, other):
            break
    else:
        return
    # Of trains that run by frequency, each goes on as the next to leave, unless a later one does.
    leaving = [trip.departures[stops[1]] for trip in onward]
    feeder = {bisect_left(leaving, trip.arrivals[stops[0]]): trip for trip in arriving}
    for i, trip in feeder.items():
        if i < len(onward) and trip is not onward[i]:
            yield Handover(trip.id, station, onward[i].id)


def _turns_back(a: Trip, b: Trip, network: Network) -> bool:
    before, here, after = a.stations[-2], *b.stations[:2]
    if before == after:
        return True
    if (before, here) in pairwise(b.stations) or (here, after) in pairwise(a.stations):
        return False  # round a loop again
    if after in a.stations or before in b.stations:
        return True  # with other stops on the way back
    back, on = (_bearing(network.station(here), network.station(s)) for s in (before, after))
    return abs((on - back + 180) % 360 - 180) < SHARPEST_TURN


def _bearing(start: Station, end: Station) -> float:
    """In degrees; not a number where a position is unknown."""
    if start.lat is None or start.lon is None or end.lat is None or end.lon is None:
        return math.nan
    east, north = (end.lon - start.lon) * math.cos(math.radians(start.lat)), end.lat - start.lat
    return math.degrees(math.atan2(east, north)) if east or north else math.nan
