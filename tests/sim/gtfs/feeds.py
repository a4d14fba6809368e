"""Small feeds, written as tersely as each test allows."""

import zipfile
from pathlib import Path

from sim.common.clock import to_clock
from sim.gtfs.read import read_feed
from sim.gtfs.settings import TimetableSettings

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time"
METRE = 1 / 111_195  # in degrees of latitude


def stops(*rows):
    """Each is (id, name, metres north[, location_type, parent])."""
    lines = ["stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station"]
    for stop, name, north, *rest in rows:
        kind, parent = (*rest, "", "")[:2]
        lines.append(f"{stop},{name},{50 + north * METRE:.7f},10,{kind},{parent}")
    return "\n".join(lines) + "\n"


def write(folder: Path, trips=None, **files) -> Path:
    """`trips` maps "id route direction service" to "A 08:00 B 08:02 ...". `files` replace the rest.

    A trip's route defaults to R, its direction to 0 ("-" is blank) and its service to "week".
    Unless given, the stops stand 1 km apart. A file given as None is left out.
    """
    trips = trips or {"t1": "A 08:00 B 08:02 C 08:05"}
    heads, calls, names, routes = [], [], {}, {}
    for key, course in trips.items():
        given = key.split()
        trip, route, direction, service = given + ["", "R", "0", "week"][len(given) :]
        heads.append(f"{route},{service},{trip},{direction.strip('-')}")
        words = course.split()
        for i, (stop, time) in enumerate(zip(words[::2], words[1::2], strict=True), 1):
            time = "" if time == "-" else (time + ":00")[:8]
            calls.append(f"{trip},{time},{time},{stop},{i}")
            names[stop] = routes[route] = None
    stop_rows = [(s, f"Stop {s}", 1000 * i) for i, s in enumerate(sorted(names))]
    texts = {
        "agency": "agency_name,agency_url,agency_timezone\nMetro,https://example.com,Europe/Berlin",
        "calendar": WEEK + "week,1,1,1,1,1,0,0,20240101,20241231",
        "stops": stops(*stop_rows),
        "routes": "route_id,route_short_name,route_type\n"
        + "".join(f"{r},{r},1\n" for r in routes),
        "trips": "\n".join(["route_id,service_id,trip_id,direction_id", *heads]),
        "stop_times": "\n".join([TIMES, *calls]),
    } | {name.removesuffix("_txt"): text for name, text in files.items()}
    feed = folder / "gtfs"
    feed.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        if text is not None:
            (feed / f"{name}.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return feed


def in_seat(*pairs, kind=4):
    """transfers.txt for pairs of trips such as "t1 t2"."""
    rows = (f"{kind},{pair.replace(' ', ',')}" for pair in pairs)
    return "\n".join(["transfer_type,from_trip_id,to_trip_id", *rows])


def blocks(trips, *units):
    """trips.txt for the `trips` of `write`, where each unit works trips such as "t1 t2"."""
    block = {trip: f"u{i}" for i, unit in enumerate(units) for trip in unit.split()}
    heads = ([*key.split(), "R"][:2] for key in trips)
    rows = (f"{route},week,{trip},{block.get(trip, '')}" for trip, route in heads)
    return "\n".join(["route_id,service_id,trip_id,block_id", *rows])


def zipped(feed: Path, inside: str = "") -> Path:
    with zipfile.ZipFile(feed.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in feed.iterdir():
            archive.write(file, inside + file.name)
    return feed.with_suffix(".zip")


def read(feed: Path, **keys):
    return read_feed(TimetableSettings(gtfs=feed.name, **keys), feed.parent / "scenario.toml")


def departures(feed, trip=None):
    """The times of one trip, or the first of every trip."""
    if trip is None:
        return sorted(to_clock(t.departures[0], short=True) for t in feed.trips)
    [own] = [t for t in feed.trips if t.id == trip]
    return [to_clock(time, short=True) for time in own.departures]
