"""Describes a changed or new trip in the operator's terms, after the trip that it is most like."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from sim.common.errors import InputError
from sim.gtfs.files import FeedFiles
from sim.gtfs.fresh import Row, call_row
from sim.gtfs.read import Feed
from sim.gtfs.stops import PLATFORM, read_stops
from sim.gtfs.table import FeedTable
from sim.gtfs.trips import in_order
from sim.railway.network import Network, Service
from sim.railway.timetable import Trip

DISTANCE = "shape_dist_traveled"


class Templates:
    def __init__(
        self,
        feed: Feed,
        network: Network,
        files: FeedFiles,
        trips: FeedTable,
        times: FeedTable,
        changed: Sequence[Trip],
    ) -> None:
        self.feed, self.network = feed, network
        self._named = {t.source: t for t in feed.trips} | {t.id: t for t in feed.trips}
        self._patterns: dict[Service, dict[tuple[str, ...], Trip]] = {}
        for trip in feed.trips:
            self._patterns.setdefault(trip.service, {}).setdefault(trip.stations, trip)
        examples = [trip for own in self._patterns.values() for trip in own.values()]
        wanted = sorted({t.source or "" for t in (*examples, *map(self._origin, changed)) if t})
        today = trips.take(trips.index_in("trip_id", {t.source or "" for t in feed.trips}) >= 0)
        self._rows = {row["trip_id"]: row for row in today.records()}
        services = Counter(today.text("service_id"))
        self._service = max(services, key=services.__getitem__, default=min(feed.day.services))

        station = {stop: s.id for s in feed.network.stations for stop in s.stops}
        self._calls: dict[str | None, list[dict[str, str]]] = {}  # one row for each visit
        rows = in_order(times, wanted)[0].records()
        for (source, _), visit in groupby(rows, lambda r: (r["trip_id"], station[r["stop_id"]])):
            self._calls.setdefault(source, []).append(next(visit))
        self._forget_faulty_distances(files)
        stops = read_stops(files, []).values()
        self._platform: dict[tuple[Service | None, str], str] = {
            (None, station[s.id]): s.id for s in stops if s.kind == PLATFORM and s.id in station
        }
        for trip in examples:
            for at, row in zip(trip.stations, self._calls[trip.source], strict=True):
                self._platform[None, at] = self._platform[trip.service, at] = row["stop_id"]

    def _forget_faulty_distances(self, files: FeedFiles) -> None:
        """Distances are optional, so those that outrun their shape are not copied to new rows."""
        if not any(row.get(DISTANCE) for rows in self._calls.values() for row in rows):
            return
        length = _shape_lengths(files)
        for source, rows in self._calls.items():
            limit = length.get(self._rows[source or ""].get("shape_id", "")) or math.inf
            given = [_distance(row[DISTANCE]) for row in rows if row.get(DISTANCE)]
            if given and (given[-1] > limit or any(a >= b for a, b in pairwise(given))):
                for row in rows:
                    row[DISTANCE] = ""

    def _origin(self, trip: Trip) -> Trip | None:
        """The feed's trip that this one was, or copies."""
        found = (self._named.get(name) for name in (trip.id, trip.source))
        return next((own for own in found if own and own.service == trip.service), None)

    def _track(self, trip: Trip) -> tuple[Trip, list[int]] | None:
        """A trip of the feed that makes all this one's stops, and which of its calls those are."""
        origin = self._origin(trip)
        others = sorted(
            self._patterns.get(trip.service, {}).values(), key=lambda t: len(t.stations)
        )
        for other in (origin, *others) if origin else others:
            calls = iter(enumerate(other.stations))
            places = [next((i for i, s in calls if s == at), -1) for at in trip.stations]
            if places[-1] >= 0:
                return other, places
        return None

    def trip_row(self, trip: Trip) -> Row:
        track = self._track(trip)
        like = self._origin(trip) or (track[0] if track else None)
        like = like or next(iter(self._patterns.get(trip.service, {}).values()), None)
        row: Row = {"route_id": self._route(trip), "service_id": self._service}
        row |= self._rows[like.source or ""] if like else {}
        if like is None or like.stations != trip.stations:
            if self.feed.routes.get(str(row["route_id"]), ("", None))[1] is None:
                row["direction_id"] = trip.direction
            row["shape_id"] = self._rows[track[0].source or ""].get("shape_id") if track else ""
        if like is None or (like.stations[-1] != trip.stations[-1] and row.get("trip_headsign")):
            row["trip_headsign"] = self.network.station(trip.stations[-1]).name
        if like is None or like.id != trip.id:
            row["trip_short_name"] = ""  # a train's number is its own
        return row | {"trip_id": self.feed.free_id(trip.id), "block_id": trip.block}

    def _route(self, trip: Trip) -> str:
        ways = ((trip.line, trip.direction), (trip.line, None))
        return next((route for route, way in self.feed.routes.items() if way in ways), trip.line)

    def calls(self, trip: Trip) -> list[Row]:
        rows: list[Row] = []
        if track := self._track(trip):
            like, places = track
            for place in places:
                row: Row = {**self._calls[like.source][place]}
                if like.stations[-1] != trip.stations[-1]:
                    row["stop_headsign"] = ""
                if "timepoint" in row and not (row["arrival_time"] or row["departure_time"]):
                    row["timepoint"] = 0
                rows.append(row)
        else:
            for i, at in enumerate(trip.stations, 1):
                stop = self._platform.get((trip.service, at)) or self._platform.get((None, at), at)
                rows.append({"stop_id": stop, "stop_sequence": i})
        trip = replace(trip, id=self.feed.free_id(trip.id))
        return [call_row(trip, i, row) for i, row in enumerate(rows)]


def _shape_lengths(files: FeedFiles) -> dict[str, float]:
    """None are known if shapes.txt is broken, which must not stop an export: it is only copied."""
    try:
        shapes = files.table("shapes.txt", (), ("shape_id", DISTANCE))
    except InputError:
        return {}
    length = dict[str, float]()
    for shape, gone in zip(shapes.text("shape_id"), shapes.text(DISTANCE), strict=True):
        length[shape] = max(length.get(shape, 0), _distance(gone))
    return length


def _distance(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return 0.0
