"""Reads one service day of a GTFS feed."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sim.clock import to_seconds
from sim.errors import InputError, suggest
from sim.gtfs.settings import TimetableSettings
from sim.network import Line, Network, Station, Walk
from sim.timetable import Trip


@dataclass(frozen=True, eq=False)
class Feed:
    path: Path
    network: Network
    trips: list[Trip]
    notes: tuple[str, ...] = ()


def read_file(feed: Path, name: str) -> pd.DataFrame | None:
    if feed.is_dir():
        raw = (feed / name).read_bytes() if (feed / name).exists() else b""
    else:
        with zipfile.ZipFile(feed) as archive:
            raw = archive.read(name) if name in archive.namelist() else b""
    return pd.read_csv(io.BytesIO(raw), dtype=str, keep_default_na=False) if raw else None


def read_feed(settings: TimetableSettings, scenario: Path) -> Feed:
    path = scenario.parent / (settings.gtfs or "")
    if not path.exists():
        raise InputError(f"{scenario}: timetable.gtfs: {path} does not exist. Correct the path.")
    stops, routes, trips, times = (
        read_file(path, f"{name}.txt") for name in ("stops", "routes", "trips", "stop_times")
    )
    if stops is None or routes is None or trips is None or times is None:
        raise InputError(f"{path}: a feed needs stops, routes, trips and stop_times.txt.")
    if settings.service:
        wanted = [settings.service] if isinstance(settings.service, str) else settings.service
        for service in set(wanted) - set(trips.service_id):
            raise InputError(f'{path}: no service "{service}".{suggest(service, trips.service_id)}')
        trips = trips[trips.service_id.isin(wanted)]
    times = times[times.trip_id.isin(trips.trip_id)]
    times = times.assign(order=times.stop_sequence.astype(int)).sort_values(["trip_id", "order"])
    arrival, departure = (
        np.array([to_seconds(t) for t in times[c]]) for c in ("arrival_time", "departure_time")
    )
    calls, stop = times.groupby("trip_id").indices, times.stop_id.to_numpy(object)
    runs = [
        Trip(
            t["trip_id"],
            t["route_id"],
            int(t.get("direction_id") or 0),
            tuple(stop[calls[t["trip_id"]]]),
            tuple(arrival[calls[t["trip_id"]]].tolist()),
            tuple(departure[calls[t["trip_id"]]].tolist()),
            block=t.get("block_id") or None,
            source=t["trip_id"],
        )
        for t in trips.to_dict("records")
    ]
    transfers = read_file(path, "transfers.txt")
    network = Network(
        tuple(
            Station(s.stop_id, s.stop_name, float(s.stop_lat), float(s.stop_lon), (s.stop_id,))
            for s in stops.itertuples()
        ),
        tuple(
            Line(
                r["route_id"],
                r.get("route_short_name") or r["route_id"],
                f"#{r['route_color']}" if r.get("route_color") else None,
            )
            for r in routes.to_dict("records")
        ),
        tuple(
            Walk(
                t["from_stop_id"],
                t["to_stop_id"],
                int(t["min_transfer_time"]),
                t.get("from_route_id") or None,
                t.get("to_route_id") or None,
                from_feed=True,
            )
            for t in ([] if transfers is None else transfers.to_dict("records"))
            if t.get("min_transfer_time")
        ),
    )
    return Feed(path, network, runs)
