"""Reads a demand file: counts per time slice, or one row per passenger."""

from pathlib import Path

import numpy as np
import pandas as pd

from sim.clock import DAY, HOUR, to_seconds
from sim.demand.model import Demand, Skipped
from sim.demand.settings import DemandSettings
from sim.errors import InputError, suggest
from sim.timetable import Timetable

COLUMNS = {
    "origin station": "origin",
    "entry": "origin",
    "destination station": "destination",
    "exit": "destination",
    "ridership": "count",
    "num": "count",
    "start": "time",
}


def read_demand(settings: DemandSettings, timetable: Timetable, scenario: Path) -> Demand:
    path, network = scenario.parent / settings.file, timetable.network
    if not path.is_file():
        raise InputError(f"{scenario}: demand.file: {path} does not exist. Correct the path.")
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table = table.rename(columns=lambda c: COLUMNS.get(c.lower(), c.lower()))
    index = {s.name: i for i, s in enumerate(network.stations)} | network.index
    if settings.aliases:
        aliases = pd.read_csv(scenario.parent / settings.aliases, dtype=str, keep_default_na=False)
        index |= {name: network.index.get(i, -1) for name, i in aliases.to_numpy()}
    origin, destination = (
        table[c].map(index).fillna(-1).to_numpy(np.int32) for c in ("origin", "destination")
    )
    unknown = (origin < 0) | (destination < 0)
    if unknown.any() and settings.unknown_stations == "error":
        row = int(unknown.argmax())
        name = table["origin" if origin[row] < 0 else "destination"].iloc[row]
        raise InputError(f'{path}, row {row + 2}: no station "{name}".{suggest(name, index)}')
    listed = "count" not in table
    if "hour" in table:
        start, length = table.hour.astype(int).to_numpy() * HOUR, HOUR
    else:
        start = table.time.map({t: to_seconds(t) for t in table.time.unique()}).to_numpy(int)
        length = 1 if listed else int(np.diff(np.unique(start)).min(initial=HOUR))
    span = (
        table.end.map(to_seconds).to_numpy() - start if "end" in table else settings.slice or length
    )
    if timetable.start.min() >= 3 * HOUR:
        start = np.where(start < 3 * HOUR, start + DAY, start)
    count = np.ones(len(table)) if listed else table["count"].to_numpy(float)
    same = (origin == destination) & ~unknown
    ok = ~(same | unknown)
    return Demand(
        origin[ok],
        destination[ok],
        start[ok].astype(np.int32),
        (start + span)[ok].astype(np.int32),
        count[ok],
        table.id.to_numpy(object)[ok] if listed else None,
        settings.times == "exit",
        settings.modelled,
        (
            Skipped("unknown station", start[unknown], count[unknown]),
            Skipped("same origin and destination", start[same], count[same]),
        ),
    )
