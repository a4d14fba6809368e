"""Reads the operator's own table of route shares."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.common.clock import LATEST
from sim.common.errors import InputError
from sim.demand.stations import StationNames
from sim.railway.network import Network
from sim.tables import (
    Problems,
    Table,
    find_column,
    parse_numbers,
    parse_times,
    place,
    read_table,
    require_columns,
)
from sim.tables.column import first_rows

COLUMNS = {
    "origin": ("from", "entry", "o", "起点", "进站"),
    "destination": ("to", "exit", "d", "终点", "出站"),
    "via": ("change at", "changes", "transfers", "transfer stations", "path", "route", "换乘站"),
    "share": ("proportion", "fraction", "percent", "percentage", "ratio", "比例", "清分比例"),
}
ROUNDING = 0.02  # by which the shares of a pair may miss the whole


class RouteShare(NamedTuple):
    """The part of a pair's passengers, from 0 to 1, who go one way. `place` names its row."""

    stations: tuple[int, ...]  # the origin, those to go by, and the destination
    start: int  # of the entry times that it holds for, in seconds
    end: int
    share: float
    place: str


def read_shares(path: Path, network: Network) -> list[RouteShare]:
    """The file's routes, with the shares of each pair and period adding up to 1."""
    names, problems = StationNames(network), Problems()
    table = read_table(path, [*COLUMNS, *COLUMNS["share"], *COLUMNS["via"]], words=names.words)
    column = require_columns(table, COLUMNS)
    if not len(table):
        raise InputError(f"{place(table)}: it has no rows. List the routes, or remove shares_file.")
    shares = parse_numbers(table, column["share"], problems).tolist()
    starts, ends = _times(table, "start", 0, problems), _times(table, "end", 2 * LATEST, problems)

    stations: dict[str, list[int]] = {}
    for key in ("origin", "destination", "via"):
        codes, texts = table[column[key]].distinct()
        for row, text in zip(table.index[first_rows(codes, len(texts))], texts, strict=True):
            words = _via_stations(text, names) if key == "via" else [text]
            stations[key + text] = found = [names.find(word) for word in words]
            for word in (word for word, station in zip(words, found, strict=True) if station < 0):
                between = ", with > between stations" if key == "via" else ""
                cure = names.hint(word) or f" Give its id or name{between}."
                problems.add(f'{place(table, row)}: {column[key]}: no station "{word}".{cure}')
    problems.check()

    groups: dict[tuple[int, int], dict[tuple[int, int], list[RouteShare]]] = defaultdict(dict)
    cells = (table[column[key]].tolist() for key in ("origin", "via", "destination"))
    rows = zip(table.index, *cells, starts.tolist(), ends.tolist(), shares, strict=True)
    for row, origin, via, destination, start, end, share in rows:
        way = (
            *stations["origin" + origin],
            *stations["via" + via],
            *stations["destination" + destination],
        )
        if end <= start:
            problems.add(
                f"{place(table, row)}: end must follow start. Write one in the morning as 25:00."
            )
        elif way[0] != way[-1]:
            own = RouteShare(way, start, end, share, place(table, row))
            groups[way[0], way[-1]].setdefault((start, end), []).append(own)
    whole = [share for pair in groups.values() for share in _scaled(pair, network, problems)]
    problems.check()
    return whole


def _times(table: Table, key: str, blank: int, problems: Problems) -> Ints:
    times = np.full(len(table), blank)
    if column := find_column(table, (key, f"{key} time")):
        given = table[column].filled()
        if given.any():
            times[given] = parse_times(table.take(given), column, problems)
    return times


def _via_stations(text: str, names: StationNames) -> list[str]:
    """The stations in one cell. Names may hold spaces, commas and dashes, so those come last."""
    if text.casefold() in ("", "-", "–", "—", "direct", "none") and names.find(text) < 0:
        return []
    tried = [
        [word.strip() for word in re.split(between, text) if word.strip()]
        for between in (r"$^", r"-?>|[→;|、；]", r"[,，]", r"\s+", r"-")
    ]
    return next((words for words in tried if all(names.find(w) >= 0 for w in words)), tried[1])


def _scaled(
    periods: dict[tuple[int, int], list[RouteShare]], network: Network, problems: Problems
) -> list[RouteShare]:
    """One pair's rows in order of time, with each period's shares adding up to 1."""
    scaled, covered = [], 0
    for (start, end), rows in sorted(periods.items()):
        first, total = rows[0], sum(row.share for row in rows)
        pair = " to ".join(network.station_ids[first.stations[i]] for i in (0, -1))
        if start < covered:
            problems.add(
                f"{first.place}: the times of {pair} overlap those of another row. Give the "
                "routes of one period the same start and end, and keep the periods apart."
            )
        elif min(abs(total - 1), abs(total / 100 - 1)) > ROUNDING:
            problems.add(
                f"{first.place}: the shares of {pair} add up to {total:g}. List all its routes, "
                "with shares that add up to 1 or to 100."
            )
        else:
            scaled += [row._replace(share=row.share / total) for row in rows if row.share]
        covered = max(covered, end)
    return scaled
