"""Reads one service day of a GTFS feed as a network and its trips. Docs: docs/reference/gtfs.md."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from sim.common.errors import InputError
from sim.common.wording import listed
from sim.gtfs import limits
from sim.gtfs.calendar import ServiceDay
from sim.gtfs.files import FeedFiles
from sim.gtfs.interchanges import infer_interchanges
from sim.gtfs.lines import Lines, RoutePattern
from sim.gtfs.pathways import pathway_times
from sim.gtfs.schedule import Schedule, read_schedule
from sim.gtfs.settings import TimetableSettings
from sim.gtfs.stations import group_stops
from sim.gtfs.through import in_seat_walks, read_seat_rules, with_through_trains
from sim.gtfs.timed import held, missed, timed_stops
from sim.gtfs.transfers import PlatformUse, RoutePlatform, Transfers, read_transfer_rules
from sim.gtfs.trips import FeedTrip, train_id
from sim.railway.network import Network, Service
from sim.railway.timetable import Trip

_HELD = "Trains wait one second at timed transfers, which keeps {:,} connections."
_NOT_HELD = (
    "Timed connections missed, as the train leaves in the second that the other arrives: {:,}. "
    "Set hold_timed = true under [timetable] to keep them."
)


@dataclass(frozen=True, eq=False)
class Feed:
    """One service day of a GTFS feed: its network and trips, and what an export needs of it."""

    path: Path
    network: Network
    trips: list[Trip]
    notes: tuple[str, ...]
    day: ServiceDay
    routes: dict[str, tuple[str, int | None]]  # each one's line, and direction if it has only one
    idle: frozenset[str]  # routes that make no line: left out, or without a trip that day
    other_trips: frozenset[str]  # the ids in trips.txt that are not among `trips`
    listings: dict[str, list[str]]  # what the notes cut short, in full
    inferred: list[str]  # those of the notes that `infer = false` would undo
    tight: int  # timed connections that only `hold_timed` keeps
    stop_ids: dict[str, list[tuple[str, str]]]  # by trip of the feed: each station and its stop
    duplicates: dict[str, str]  # trips left out, each with the one that it repeats
    known: "Feed | None" = None  # the feed that passengers know, on the same network

    def free_id(self, trip: str) -> str:
        """The id under which a plan's trip is exported: its own, unless another day has that."""
        while trip in self.other_trips:
            trip += "+"
        return trip


def open_feed(name: str, scenario: Path, key: str, encoding: str | None = None) -> FeedFiles:
    path = scenario.parent / name
    if not path.exists():
        raise InputError(f"{scenario}: {key}: {path} does not exist. Correct the path.")
    return FeedFiles(path, encoding)


def read_feed(
    settings: TimetableSettings, scenario: Path, *, known: str | None = None, walk: int = 60
) -> Feed:
    """The day that `settings` choose, from a feed whose path is relative to the `scenario` file.

    `walk` is the usual time of a change, in seconds. `known` names the feed that passengers know.
    All that is inferred from trips is inferred from the known feed first, so a plan reads back on
    the network it was made for, whatever trips it dropped or added.
    """
    key = f"{scenario}: timetable"
    files = open_feed(settings.gtfs or "", scenario, "timetable.gtfs", settings.encoding)
    running = basis = read_schedule(files, settings, key)
    if known is not None:
        other = open_feed(known, scenario, "routing.gtfs", settings.encoding)
        basis = read_schedule(other, settings, key, like=running.day)
    if not basis.trips:
        raise InputError(
            f"{key}: {basis.files.path} has no trips for {basis.day}. Choose another date, "
            "service, routes or modes."
        )
    schedules = [running] if basis is running else [basis, running]
    stops = basis.stops | running.stops
    patterns = sorted({trip.stops for trip in basis.trips})
    platforms = basis.platforms | running.platforms
    stations, merged = group_stops(stops, platforms, patterns, settings, key)
    if len(stations) > limits.STATIONS:
        raise InputError(
            f"{files.path}: {len(stations):,} stations, over the limit of {limits.STATIONS:,}. "
            'Narrow it under [timetable], as with modes = ["metro", "rail"].'
        )
    station = {stop: s.id for s in stations for stop in s.stops}

    notes = running.notes
    rules = read_transfer_rules(files, stops, notes)
    timed = timed_stops(rules, stops)
    if tight := missed(running.trips, timed, station):
        notes.append((_HELD if settings.hold_timed else _NOT_HELD).format(tight))
    for schedule in schedules if settings.hold_timed and timed else ():
        schedule.trips[:] = [held(trip, timed) for trip in schedule.trips]

    lines = Lines(basis.routes | running.routes, settings)
    lines.check(key)
    usage: PlatformUse = {}
    placed = [_place(schedule, station, lines) for schedule in schedules]
    for schedule, own in zip(schedules, placed, strict=True):
        settled = set() if schedule is basis else {station[stop] for stop in basis.platforms}
        usage |= {s: used for s, used in _usage(own, station).items() if s not in settled}

    pathways = pathway_times(files, stops, platforms)
    walks = list(Transfers(stops, station, usage, pathways, walk).walks(rules))
    ruled = {(w.from_station, w.to_station) for w in walks if w.seconds is not None}
    barred = {(w.from_station, w.to_station) for w in walks} - ruled
    links = infer_interchanges(stations, stops, usage, ruled, barred, settings, walk)
    trips = [_trips(own, schedule) for schedule, own in zip(schedules, placed, strict=True)]
    seats = [read_seat_rules(schedule.files, schedule.duplicates) for schedule in schedules]
    walks += [*links.walks, *in_seat_walks(trips[0], seats[0])]
    network = Network(tuple(stations), tuple(lines.all()), tuple(walks), walk)
    for i, schedule in enumerate(schedules):
        trips[i] = with_through_trains(trips[i], seats[i], network, schedule.notes)

    served = {s for pattern in {trip.stations for trip in trips[-1]} for s in pattern}
    guesses = {
        "Platforms merged by name and distance": merged,
        "Interchanges inferred from name and distance": links.linked,
        "Routes joined into one line, as each runs one way": lines.joined,
    }
    listings = guesses | {
        "Stations close together but not linked": links.unlinked,
        "Routes whose directions were inferred": sorted(lines.directed),
        "Routes with no trip that day": [
            r.name for r in running.routes.values() if r.id in running.chosen - lines.line.keys()
        ],
        "Stations with no train that day": [
            f"{s.name} ({s.id})" for s in network.stations if s.id not in served
        ],
    }
    listings = {title: names for title, names in listings.items() if names}
    notes += [f"{title}: {listed(names, 3)}." for title, names in listings.items()]
    inferred = [note for note in notes if note.startswith(tuple(guesses))]
    routes = {route: (line, lines.one_way.get(route)) for route, line in lines.line.items()}
    idle = frozenset(lines.routes.keys() - routes.keys())
    others = [s.trip_ids - {t.id for t in own} for s, own in zip(schedules, trips, strict=True)]
    feed = Feed(
        files.path,
        network,
        trips[-1],
        (),
        running.day,
        routes,
        idle,
        others[-1],
        listings,
        inferred,
        tight,
        {
            run.id: list(zip(at, run.stops, strict=True))
            for own in placed[::-1]
            for run, at, _ in own
        },
        running.duplicates,
    )
    if basis is not running:
        notes += [f"In routing.gtfs: {note}" for note in basis.notes if note not in notes]
        before = replace(feed, path=other.path, trips=trips[0], other_trips=others[0])
        feed = replace(feed, known=replace(before, day=basis.day))
    return replace(feed, notes=tuple(notes))


Placed = list[tuple[FeedTrip, tuple[str, ...], Service]]


def _place(schedule: Schedule, station: Mapping[str, str], lines: Lines) -> Placed:
    """Each trip with the station of every stop, and its service."""
    at = {stops: tuple(station[s] for s in stops) for stops in {r.stops for r in schedule.trips}}
    visited = {stops: tuple(s for s, _ in groupby(own)) for stops, own in at.items()}
    trips = [
        (trip, RoutePattern(trip.route, trip.direction, visited[trip.stops]))
        for trip in schedule.trips
    ]
    if idle := [trip.id for trip, pattern in trips if len(pattern.stations) < 2]:
        schedule.notes.append(f"Trips skipped as they never leave one station: {listed(idle)}.")
        trips = [(trip, pattern) for trip, pattern in trips if len(pattern.stations) > 1]
    trains: Counter[RoutePattern] = Counter()
    for trip, pattern in trips:
        trains[pattern] += trip.trains
    lines.add(trains)
    return [(trip, at[trip.stops], lines.service(pattern)) for trip, pattern in trips]


def _usage(placed: Placed, station: Mapping[str, str]) -> PlatformUse:
    trains: Counter[tuple[str, tuple[str, ...], Service]] = Counter()
    for trip, _, service in placed:
        trains[trip.route, trip.stops, service] += trip.trains
    usage: PlatformUse = {}
    for (route, stops, service), count in trains.items():
        for stop in stops:
            platforms = usage.setdefault(station[stop], {}).setdefault(service, Counter())
            platforms[RoutePlatform(stop, route)] += count
    return usage


def _trips(placed: Placed, schedule: Schedule) -> list[Trip]:
    trips, doubled = list[Trip](), 0
    repeats = {at: any(map(str.__eq__, at, at[1:])) for at in {at for _, at, _ in placed}}
    for given, at, service in placed:
        trip = Trip(
            given.id,
            *service,
            at,
            given.arrivals,
            given.departures,
            block=given.block or None,
            source=given.id,
            no_pickup=given.no_pickup,
            no_drop_off=given.no_drop_off,
        )
        if repeats[at]:
            trip, doubled = _one_call_a_visit(trip), doubled + 1
        trips += _trains(trip, given.starts) if given.starts else [trip]
    if doubled:
        schedule.notes.append(
            f"Trips that list a station twice in a row, read as one longer stop: {doubled:,}."
        )
    return trips


def _trains(trip: Trip, starts: tuple[int, ...]) -> Iterator[Trip]:
    """One unit cannot work them all, so they have no block."""
    for start in starts:
        train = trip.shifted(start - trip.departures[0])
        arrivals = (max(train.arrivals[0], 0), *train.arrivals[1:])
        yield replace(train, id=train_id(trip.id, start), arrivals=arrivals, block=None)


def _one_call_a_visit(trip: Trip) -> Trip:
    """From the first time that people may alight to the last time that they may board."""
    visits = [list(own) for _, own in groupby(range(len(trip.stations)), trip.stations.__getitem__)]
    off = [next((i for i in own if i not in trip.no_drop_off), own[0]) for own in visits]
    on = [next((i for i in own[::-1] if i not in trip.no_pickup), own[-1]) for own in visits]
    return replace(
        trip,
        stations=tuple(trip.stations[i] for i in off),
        arrivals=tuple(trip.arrivals[min(i, j)] for i, j in zip(off, on, strict=True)),
        departures=tuple(trip.departures[i] for i in on),
        no_pickup=frozenset(k for k, i in enumerate(on) if i in trip.no_pickup),
        no_drop_off=frozenset(k for k, i in enumerate(off) if i in trip.no_drop_off),
    )
