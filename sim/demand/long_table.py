"""Reads tables with a row for each passenger, for each count of trips, or for each gate count."""

import re
from itertools import islice
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.common.errors import InputError, suggest
from sim.common.wording import counted, quoted_list
from sim.demand.columns import KINDS_OF_DAY, holds_dates, holds_numbers, named_column
from sim.demand.rows import OPEN, DemandContext, DemandRows, Undecided
from sim.demand.slices import TimeSlices, days_of, label_span, slices_of
from sim.demand.taps import ENTRY, EXIT, tap_kinds
from sim.tables.column import Column, repeats
from sim.tables.grid import Table
from sim.tables.names import find_columns, fold, is_total
from sim.tables.numbers import parse_block
from sim.tables.problems import note, place

_LETTER = re.compile(r"[^\W\d_]")
_SUM = r"^all( (day|hours|stations|lines|types|tickets))?$|^total | total$|汇总$|^全天$"


def read_long_table(table: Table, roles: dict[str, str], context: DemandContext) -> DemandRows:
    slices = {} if {"time", "count"} & roles.keys() else _slice_columns(table, roles, context)
    values = list(slices) or [roles[r] for r in ("count", "entries", "exits") if r in roles]
    if not values:
        return _passengers(table, roles, context)
    keys = [column for role, column in roles.items() if column not in values and role != "id"]
    table = _without_totals(table, keys, values, context)
    check_one_kind_of_day(table, roles)
    counts = parse_block(table, values, context.problems, blank=0 if slices else None)
    if slices:
        day = days_of(table, roles, context, np.zeros(len(table), np.int32))
        spans = [[np.full(len(table), s, np.int32) for s in span] for span in slices.values()]
        whens = [TimeSlices(start, end, day) for start, end in spans]
    else:
        try:
            whens = [slices_of(table, roles | {"count": values[0]}, context)] * len(values)
        except Undecided as error:
            if repeats(table.groups(keys)).any():  # so a column that we do not know holds the time
                raise InputError(*error.problems) from None
            raise
    if "origin" in roles:
        ends = [_ends(table, roles, context)] * len(values)
    else:
        ends = _gate_ends(table, roles, values, context)
    form = "counts" if "origin" in roles else "gates"
    parts = zip(ends, whens, counts.T, strict=True)
    rows = DemandRows.joined(
        [DemandRows(*pair, t.start, t.end, n, form=form, day=t.day) for pair, t, n in parts]
    )
    _note_spare_columns(table, [*roles.values(), *values])
    if len(table) < 200_000 and (again := repeats(table.groups(keys)).sum()):
        note(table, f"Added {counted(again, 'row')} to others with the same {quoted_list(keys)}.")
    context.notes += table.attrs["notes"]
    return rows


def _ends(table: Table, roles: dict[str, str], context: DemandContext) -> tuple[Any, Any]:
    match = context.stations.match
    return match(table, roles["origin"]), match(table, roles["destination"])


def _gate_ends(
    table: Table, roles: dict[str, str], values: list[str], context: DemandContext
) -> list[tuple[Any, Any]]:
    """For each column of counts: the station as origin where they are entries, else as end."""
    station, leaving = context.stations.match(table, roles["station"]), context.by_exit
    if "type" in roles and not {"entries", "exits"} & roles.keys():
        kinds = tap_kinds(table, roles["type"], context)
        why = "neither entry nor exit. Leave such rows out with `where` under [demand]."
        other = (kinds != ENTRY) & (kinds != EXIT)
        context.problems.add_cells(table, roles["type"], other, lambda _: why)
        leaving = kinds == EXIT
    elif not leaving and not context.settings.times and not {"entries", "exits"} & roles.keys():
        name = PurePath(place(table)).name.lower()
        if re.search(r"(?<![a-z])exits?(?![a-z])|出站", name) and "entr" not in name:
            raise Undecided(
                f'{place(table)}: by its name, it counts exits. Say so with times = "exit" under '
                '[demand], or write times = "entry".',
                {"times": "exit"},
                "By the file's name, it counts exits.",
            )
    known = {roles.get("entries"): False, roles.get("exits"): True}
    sides = [known.get(column, leaving) for column in values]
    return [(np.where(out, OPEN, station), np.where(out, station, OPEN)) for out in sides]


def _slice_columns(
    table: Table, roles: dict[str, str], context: DemandContext
) -> dict[str, tuple[int, int]]:
    """The columns of a table that has one for each time slice."""
    spare = [column for column in table.columns if column not in roles.values()]
    spans = {column: label_span(column, context, bare=True) for column in spare}
    slices = {column: span for column, span in spans.items() if span}
    odd = [c for c in spare if c not in slices and not is_total(c) and holds_numbers(table, c)]
    inside = [c for c in odd if slices and spare.index(c) > spare.index(next(iter(slices)))]
    if inside:
        raise InputError(
            f"{place(table)}: {quoted_list(inside)} stand among the time slices but name no time. "
            f'Under [demand], add periods = {{ "{inside[0]}" = ["07:00", "09:00"] }}, or remove '
            "them."
        )
    return slices


def _passengers(table: Table, roles: dict[str, str], context: DemandContext) -> DemandRows:
    spare = [column for column in table.columns if column not in roles.values()]
    numbers = [column for column in spare if holds_numbers(table, column)]
    unsure = InputError(
        f"{place(table)}: no column of counts is known among {quoted_list(table.columns, 12)}. "
        f'Under [demand], name it, as in columns.count = "{(numbers or ["NAME"])[0]}"'
        + (
            '; if each row is one passenger, write rows = "passengers".' * ("origin" in roles)
            or "."
        )
    )
    sure = context.settings.rows == "passengers"
    if "origin" not in roles or (numbers and not sure and "time" not in roles):
        raise unsure
    when = slices_of(table, roles, context)
    # Counts under a name that we do not know would pass for one passenger a row.
    doubtful = numbers or (spare and "id" not in roles)
    if doubtful and not sure and (when.start[when.start >= 0] % 300 == 0).all():
        raise unsure
    check_one_kind_of_day(table, roles)
    _note_spare_columns(table, list(roles.values()))
    context.notes += table.attrs["notes"]
    ids = passenger_ids(table[roles["id"]]) if "id" in roles else np.arange(1, len(table) + 1)
    ends, ones = _ends(table, roles, context), np.ones(len(table))
    return DemandRows(*ends, when.start, when.end, ones, ids, form="passengers", day=when.day)


def passenger_ids(cells: Column) -> NDArray[Any]:
    """Whole numbers where that loses nothing, since text takes ten times the memory."""
    ids = cells.texts[cells.codes]
    lengths, text = np.fromiter(map(len, ids), np.int32, len(ids)), " ".join(ids).encode()
    digits = len(text) - len(text.translate(None, b"0123456789"))
    if digits != lengths.sum() or not 0 < lengths.min() <= lengths.max() <= 18:
        return ids
    numbers = np.fromstring(text, np.int64, sep=" ")
    padded = (lengths > 1) & (numbers < np.int64(10) ** (lengths - 1))
    return ids if padded.any() else numbers


def _note_spare_columns(table: Table, used: list[str]) -> None:
    if spare := [column for column in table.columns if column not in used]:
        note(table, f"Columns not used: {quoted_list(spare, 12)}.")


def selected(table: Table, context: DemandContext) -> Table:
    """The rows that the scenario's `where` keeps."""
    for name, wanted in context.settings.where.items():
        column = named_column(table, name, "where")
        codes, values = table[column].distinct()
        folded, wanted = list(map(fold, values)), [wanted] if isinstance(wanted, str) else wanted
        for value in wanted or [""]:
            if fold(value) not in folded:
                hint = suggest(value, values[:1000])
                raise InputError(f'{place(table)}: demand.where: no {column} is "{value}".{hint}')
        kept = np.isin(folded, list(map(fold, wanted)))[codes]
        table = table.take(kept)
        table.attrs["chosen"] = (*table.attrs.get("chosen", ()), column)
        note(table, f"Left out {counted((~kept).sum(), 'row')} with another {column}.")
    return table


def _without_totals(
    table: Table, keys: list[str], values: list[str], context: DemandContext
) -> Table:
    """Leaves out the rows that add others up."""
    totals = np.zeros(len(table), bool)
    for column in (column for column in table.columns if column not in values):
        codes, texts = table[column].distinct()
        worded = (i for i, text in enumerate(texts) if _LETTER.search(text))
        found = [i for i in islice(worded, 5000) if is_sum(texts[i], context)]
        if 0 < len(found) < len(texts):
            rows = np.isin(codes, found)
            if column not in keys:  # "All" ticket types is a total only beside the single types
                group = table.groups(keys)
                keyed = np.all([table[key].filled() for key in keys], axis=0)
                rows &= np.isin(group, group[~rows]) | ~keyed
            totals |= rows
    if totals.any():
        table = table.take(~totals)
        note(table, f"Skipped {counted(totals.sum(), 'row')} of totals.")
    return table


def is_sum(label: str, context: DemandContext) -> bool:
    worded = is_total(label) or re.search(_SUM, label, re.I)
    return bool(worded) and context.stations.find(label) < 0


def check_one_kind_of_day(table: Table, roles: dict[str, str]) -> None:
    if "date" in roles or ("time" in roles and holds_dates(table, roles["time"])):
        return
    for column in find_columns(table, KINDS_OF_DAY):
        values = table[column].distinct()[1]
        if len(values) > 1 and column not in (*roles.values(), *table.attrs.get("chosen", ())):
            raise Undecided(
                f"{place(table)}: {column} is {quoted_list(values)}, and their rows would be "
                f'added up. Choose under [demand], as in where = {{ "{column}" = "{values[0]}" }}.',
                {"where": {column: values[0]}},
                f"The rows to use. {column} is one of {quoted_list(values)}.",
            )
