"""The rows of a feed for stations, lines and trips that no operator's feed describes."""

from collections.abc import Iterable, Sequence

from sim.common.clock import to_clock
from sim.gtfs.blocks import block_notes, fitted
from sim.gtfs.calendar import WEEKDAYS
from sim.gtfs.in_seat import missing_rules, rule_row
from sim.gtfs.stops import PLACEHOLDER
from sim.gtfs.table import to_csv
from sim.railway.network import Line, Network, Station
from sim.railway.timetable import Timetable, Trip

Row = dict[str, object]

SERVICE = "plan"
METRO = "1"
OPEN_SEA = (-40.0, -130.0)  # where nobody can take a placeholder for a real position


def fresh_files(timetable: Timetable, notes: list[str]) -> dict[str, bytes]:
    network, planned = timetable.network, timetable.trips()
    trips = fitted(planned, [SERVICE] * len(timetable), {}, str.__eq__)
    notes += block_notes(planned, trips, {})
    agency = {
        "agency_id": "plan",
        "agency_name": "Planned Service",
        "agency_url": "https://example.com",
        "agency_timezone": "Etc/UTC",
    }
    dates = {"start_date": "20200101", "end_date": "20991231"}
    tables: dict[str, Sequence[Row]] = {
        "agency": [{**agency}],
        "calendar": [{"service_id": SERVICE, **dict.fromkeys(WEEKDAYS, 1), **dates}],
        "stops": stop_rows(network.stations, network),
        "routes": [route_row(line, "plan", METRO) for line in network.lines],
        "trips": [
            {
                "route_id": trip.line,
                "service_id": SERVICE,
                "trip_id": trip.id,
                "trip_headsign": network.station(trip.stations[-1]).name,
                "direction_id": trip.direction,
                "block_id": trip.block,
            }
            for trip in trips
        ],
        "stop_times": [
            call_row(trip, i, {"stop_id": station, "stop_sequence": i + 1})
            for trip in trips
            for i, station in enumerate(trip.stations)
        ],
    }
    if rules := missing_rules(timetable, trips, [], []):
        tables["transfers"] = [rule_row(*rule) for rule in rules]
    # What-if may cancel every train: the files then keep their heads.
    heads = {
        "trips": b"route_id,service_id,trip_id\n",
        "stop_times": b"trip_id,arrival_time,departure_time,stop_id,stop_sequence\n",
    }
    return {f"{name}.txt": to_csv(rows) if rows else heads[name] for name, rows in tables.items()}


def stop_rows(stations: Iterable[Station], network: Network) -> list[Row]:
    """GTFS needs a position, so a station without one is put beside the others, and says so."""
    known = [(s.lat, s.lon) for s in network.stations if s.lat is not None and s.lon is not None]
    lat, lon = known[0] if known else OPEN_SEA
    rows: list[Row] = []
    for i, station in enumerate(stations):
        row: Row = {"stop_id": station.id, "stop_name": station.name}
        if station.lat is None or station.lon is None:
            north, east = (1e-4 * (1 + step) for step in divmod(i, 20))
            position = {"stop_lat": f"{lat + north:.6f}", "stop_lon": f"{lon + east:.6f}"}
            rows.append({**row, **position, "stop_desc": PLACEHOLDER})
        else:
            rows.append({**row, "stop_lat": station.lat, "stop_lon": station.lon})
    return rows


def route_row(line: Line, agency: str, route_type: str) -> Row:
    name = "route_short_name" if len(line.name) <= 12 else "route_long_name"
    return {
        "route_id": line.id,
        "agency_id": agency,
        name: line.name,
        "route_type": route_type,
        "route_color": (line.colour or "").removeprefix("#"),
    }


def call_row(trip: Trip, i: int, like: Row) -> Row:
    """The row of stop_times.txt for the trip's call `i`. `like` gives its stop and the rest."""
    own: Row = {
        "trip_id": trip.id,
        "arrival_time": to_clock(trip.arrivals[i]),
        "departure_time": to_clock(trip.departures[i]),
    }
    row = own | like | own
    for column, barred in (("pickup_type", trip.no_pickup), ("drop_off_type", trip.no_drop_off)):
        if i in barred or like.get(column) in ("1", "1.0"):
            row[column] = int(i in barred)
    return row
