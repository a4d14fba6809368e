"""Writes a timetable as GTFS."""

import zipfile
from pathlib import Path

import pandas as pd

from sim.clock import to_clock
from sim.gtfs.read import Feed
from sim.gtfs.settings import TimetableSettings
from sim.timetable import Timetable


def write_feed(
    timetable: Timetable, path: Path, feed: Feed | None, settings: TimetableSettings
) -> TimetableSettings:
    """Writes the zip at `path`, and returns the [timetable] table that reads it back the same."""
    network, trips = timetable.network, timetable.trips()
    tables = {
        "stops": [
            {"stop_id": s.id, "stop_name": s.name, "stop_lat": s.lat or 0, "stop_lon": s.lon or 0}
            for s in network.stations
        ],
        "routes": [{"route_id": r.id, "route_short_name": r.name} for r in network.lines],
        "trips": [
            {
                "route_id": t.line,
                "service_id": "plan",
                "trip_id": t.id,
                "direction_id": t.direction,
                "block_id": t.block,
            }
            for t in trips
        ],
        "stop_times": [
            {
                "trip_id": t.id,
                "arrival_time": to_clock(t.arrivals[i]),
                "departure_time": to_clock(t.departures[i]),
                "stop_id": station,
                "stop_sequence": i + 1,
            }
            for t in trips
            for i, station in enumerate(t.stations)
        ],
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", pd.DataFrame(rows).to_csv(index=False))
    return TimetableSettings(
        gtfs=path.name, service="plan", infer=False, modelled=settings.modelled
    )
