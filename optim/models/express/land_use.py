"""Residence and office indices of stations (Eqs. 8 and 9), from buildings or ready-made."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from optim.models.express.settings import Settings
from optim.models.single_line.line import PlannedLine
from sim.common.arrays import Floats
from sim.common.distances import great_circle_km
from sim.common.errors import InputError, suggest
from sim.tables import (
    Problems,
    Table,
    find_column,
    fold,
    parse_numbers,
    place,
    read_table,
    require_columns,
)

# Section 3.1.3: the estimates for a building whose households or staff are not known.
STOREY_M, HOUSEHOLD_M2, USED_SHARE, EMPLOYEE_M2 = 3, 100, 0.6, 10

STATION = ("station", "station id", "station name", "station number", "stop id")
INDICES: dict[str, tuple[str, ...]] = {
    "flow_0": ("upward",),
    "flow_1": ("downward",),
    "residence": ("residence index",),
    "office": ("office index",),
}
KIND = ("kind", "type", "use", "category")
KINDS = dict.fromkeys(("residence", "residential", "housing", "home"), "residence") | {
    "office": "office",
    "offices": "office",
    "work": "office",
}
MEASURES = {
    "distance_m": ("distance",),
    "lat": ("latitude",),
    "lon": ("longitude", "lng"),
    "households": ("number of households",),
    "employees": ("number of employees", "staff"),
    "area_m2": ("area", "building area"),
    "footprint_m2": ("footprint",),
    "floors": ("storeys",),
    "height_m": ("height",),
    "buildings": ("number of buildings",),
}


def read_land_use(
    line: PlannedLine, settings: Settings, scenario: Path, needed: Collection[str]
) -> tuple[pd.DataFrame, list[str]]:
    """By station, whatever indices the scenario gives, and notes on how they were read."""
    key = "buildings_file" if settings.buildings_file else "land_use_file"
    if not getattr(settings, key):
        return pd.DataFrame(index=line.stations), []
    path = scenario.parent / getattr(settings, key)
    if not path.is_file():
        raise InputError(f"{line.place}.{key}: {path} does not exist. Correct the path.")
    names = [station.name for station in line.network.stations]
    expected = [*KIND, *MEASURES] if settings.buildings_file else INDICES
    table = read_table(path, [*STATION, *expected], words=names)
    if not len(table):
        raise InputError(f"{place(table)}: the table has no rows. Fill it, or remove {key}.")
    notes: list[str] = []
    if settings.buildings_file:
        indices = _from_buildings(table, line, settings, notes)
    else:
        indices = _ready_made(table, line, needed, notes)
    notes = [f"{path.name}: {note}" for note in (*table.attrs.get("notes", ()), *notes)]
    return indices.reindex(line.stations), notes


def kernel(distance: Floats, bandwidth: float) -> Floats:
    return np.exp(-((distance / bandwidth) ** 2) / 2) / np.sqrt(2 * np.pi)


def _columns(table: Table, wanted: dict[str, tuple[str, ...]], notes: list[str]) -> dict[str, str]:
    found = {key: c for key, names in wanted.items() if (c := find_column(table, (key, *names)))}
    known = {*found.values(), find_column(table, STATION), find_column(table, KIND)}
    if unused := [c for c in table.columns if c not in known and any(table[c].tolist())]:
        notes.append(f"Columns not used: {', '.join(unused)}.")
    return found


def _cells(table: Table, column: str) -> pd.Series:
    return pd.Series(table[column].tolist(), table.index)


def _stations(table: Table, column: str, line: PlannedLine, faults: Problems) -> pd.Series:
    """Ids, or "" for an empty cell. Of stations that share a name, the line's own is meant."""
    network = line.network
    stations = [*network.stations, *map(network.station, line.stations)]
    known = {s.name: s.id for s in stations} | {s.id: s.id for s in stations}
    folded = {fold(name): station for name, station in known.items()} | {"": ""}
    ids = _cells(table, column).map(lambda cell: known.get(cell, folded.get(fold(cell))))
    faults.add_cells(
        table, column, ids.isna().to_numpy(), lambda cell: f"not a station.{suggest(cell, known)}"
    )
    return ids


def _ready_made(
    table: Table, line: PlannedLine, needed: Collection[str], notes: list[str]
) -> pd.DataFrame:
    faults, station = Problems(), require_columns(table, {"station": STATION})["station"]
    columns = _columns(table, INDICES, notes)
    if not columns:
        raise InputError(f"{place(table)}: no column residence or office. Add or rename one.")
    ids = _stations(table, station, line, faults)
    faults.add_cells(table, station, (ids == "").to_numpy(bool), lambda _: "so name the station.")
    twice = (ids.duplicated() & ids.notna() & (ids != "")).to_numpy(bool)
    faults.add_cells(table, station, twice, lambda _: "given twice. Keep one row a station.")
    values = {key: parse_numbers(table, c, faults, minimum=None) for key, c in columns.items()}
    faults.check()
    if missing := [station for station in needed if station not in set(ids)]:
        raise InputError(
            f"{place(table)}: no row for {', '.join(missing)}. Add one for every station that an "
            "express may skip, or list these under must_stop."
        )
    return pd.DataFrame(values, index=ids.to_list())


def _from_buildings(
    table: Table, line: PlannedLine, settings: Settings, notes: list[str]
) -> pd.DataFrame:
    faults, column = Problems(), require_columns(table, {"kind": KIND})["kind"]
    kind = _cells(table, column).map(lambda cell: KINDS.get(fold(cell)))
    faults.add_cells(table, column, kind.isna().to_numpy(), lambda _: "not residence or office.")
    given = pd.DataFrame(np.nan, index=table.index, columns=list(MEASURES))
    for key, name in _columns(table, MEASURES, notes).items():
        least = None if key in ("lat", "lon") else 0
        given[key] = parse_numbers(table, name, faults, blank=np.nan, minimum=least)
    station = find_column(table, STATION)
    ids = _stations(table, station, line, faults) if station else pd.Series("", table.index)
    faults.check()

    floors = given.floors.fillna(given.height_m / STOREY_M)
    area = given.area_m2.fillna(given.footprint_m2 * floors * given.buildings.fillna(1))
    homes = kind == "residence"
    counted = given.households.where(homes, given.employees)
    people = counted.fillna((area / HOUSEHOLD_M2).where(homes, area * USED_SHARE / EMPLOYEE_M2))
    measured = (ids != "") & given.distance_m.notna()
    located = given.lat.between(-90, 90) & given.lon.between(-180, 180)
    gaps = (
        (
            people.isna(),
            "size. Give households or employees, or area_m2, or footprint_m2 with floors or "
            "height_m",
        ),
        (~measured & ~located, "place. Give station and distance_m, or lat and lon in degrees"),
    )
    for rows, cure in gaps:
        faults.add(*(f"{place(table, r)}: the building has no {cure}." for r in table.index[rows]))
    faults.check()

    distance = np.full((len(table), len(line.stations)), np.inf)
    for i, stop in enumerate(map(line.network.station, line.stations)):
        if not measured.all():
            if stop.lat is None or stop.lon is None:
                raise InputError(
                    f'{place(table)}: buildings are placed by lat and lon, but station "{stop.id}" '
                    "has none. Give them under [stations], or use station and distance_m."
                )
            km = great_circle_km(given.lat.to_numpy(), given.lon.to_numpy(), stop.lat, stop.lon)
            distance[:, i] = np.where(measured, np.inf, km * 1000)
        distance[:, i] = np.where(measured & (ids == stop.id), given.distance_m, distance[:, i])
    near = distance <= settings.radius_m
    if not near.any():
        raise InputError(
            f"{place(table)}: no building lies within {settings.radius_m:g} m of the line's "
            "stations. Check the distances, or whether lat and lon are swapped."
        )
    notes.append(
        f"{near.any(axis=1).sum():,} of {len(table):,} buildings lie within {settings.radius_m:g} "
        f"m of a station. Households or staff are estimated for {counted.isna().sum():,}."
    )
    weights = near * kernel(distance, settings.bandwidth_m)
    indices = {
        use: (people * (kind == use)).to_numpy() @ weights for use in ("residence", "office")
    }
    return pd.DataFrame(indices, index=line.stations)
