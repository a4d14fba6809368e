"""Finds the table in a grid: its header, and the rows below that are data."""

import re
from collections.abc import Iterable
from pathlib import Path

from sim.common.errors import InputError, suggest
from sim.common.wording import counted, quoted, quoted_list
from sim.tables.delimited import HEAD
from sim.tables.files import read_grids
from sim.tables.grid import Table
from sim.tables.names import fold, heading, headings, is_total
from sim.tables.problems import Problems, note, place

_REMARK = re.compile(r"[#*©]|(sources?|notes?|quelle|fuente)\b|注|备注|说明|数据来源", re.I)
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|%|s|h|m|km|min|sec|pax|people|persons|trips|text|hh:mm(:ss)?|人次?|units?",
    re.I,
)


def read_table(path: Path, expect: Iterable[str] = (), *, words: Iterable[str] = ()) -> Table:
    """The table in a CSV, xlsx, xls or Parquet file, perhaps packed as .gz or .zip.

    `expect` holds likely column names: they mark the header among titles, and the sheet among
    others. `words` holds other likely text, such as station names, to tell code pages apart.
    """
    expect = list(expect)
    grids = choose_sheets(read_grids(path, words=[*expect, *words]), [])
    named = [(grid, row) for grid in grids if (row := find_header(grid, expect)) is not None]
    found = named or [(grid, first_full_row(grid)) for grid in grids]
    found = [(grid, row) for grid, row in found if grid.width > 1] or found
    if len(found) > 1:
        sheets = quoted_list(grid.attrs["sheet"] for grid, _ in found)
        raise InputError(f"{path}: the sheets {sheets} each hold a table. Keep only one of them.")
    return below_header(*found[0])


def choose_sheets(grids: list[Table], names: list[str]) -> list[Table]:
    """The named sheets, or else all that are visible and not empty."""
    source = place(grids[0]).split(', sheet "')[0] if grids else "the workbook"
    if names:
        sheets = {fold(grid.attrs["sheet"]): grid for grid in grids if "sheet" in grid.attrs}
        for name in names:
            if fold(name) not in sheets:
                hint = suggest(name, [grid.attrs["sheet"] for grid in sheets.values()])
                raise InputError(f'{source}: no sheet "{name}".{hint or " It is no workbook."}')
        grids = [sheets[name] for name in dict.fromkeys(map(fold, names))]
    grids = [grid for grid in grids if len(grid) and (names or not grid.attrs.get("hidden"))]
    if not grids:
        raise InputError(f"{source}: there is nothing in it. Give a file that holds a table.")
    return grids


def find_header(grid: Table, expect: Iterable[str], least: int = 1) -> int | None:
    """The position of the top row with most of the expected names, if it has `least` of them."""
    wanted = {name if name.isalnum() and name.islower() else heading(name) for name in expect}
    rows = grid.rows(0, HEAD)
    known = {cell: not wanted.isdisjoint(headings(cell)) for cell in set().union(*rows) if cell}
    scores = [(sum(known.get(c, False) for c in set(row)), sum(map(bool, row))) for row in rows]
    best = max(range(len(rows)), key=scores.__getitem__)
    return best if scores[best][0] >= least else None


def first_full_row(grid: Table) -> int:
    """The position of the first row that is about as full as those of the table: no title."""
    filled = [sum(map(bool, row)) for row in grid.rows(0, HEAD)]
    usual = sorted(filled)[len(filled) * 3 // 4]
    return next(i for i, n in enumerate(filled) if n >= usual - (usual > 3))


def below_header(grid: Table, header: int | None) -> Table:
    """The table under the row at position `header`. With None, its columns are "column 1", …"""
    top = first_full_row(grid) if header is None else header
    above = grid.rows(0, top + 1)
    cells = [""] * grid.width if header is None else above[-1]
    if header and sum(map(bool, above[-2])) > 1 and not all(cells):
        # A name merged down over two header rows is stored in the upper one.
        cells = [cell or upper for cell, upper in zip(cells, above[-2], strict=True)]
    names: list[str] = []
    for position, cell in zip(grid.positions, cells, strict=True):
        name = " ".join(cell.split()) or f"column {position + 1}"
        names.append(f"{name} (column {position + 1})" if name in names else name)
    table = grid.take(slice(top + (header is not None), None)).named(names)
    table.attrs["titles"] = tuple(cell for row in above[:-1] for cell in row if cell)
    if top:
        note(table, f"Skipped {counted(top, 'row')} above the table.")
    table = _without_margins(table, None if header is None else cells)
    _check_widths(table, grid, top)
    return table


def _without_margins(table: Table, header: list[str] | None) -> Table:
    """Leaves out a row of units, repeats of the header, and totals and remarks at the foot."""
    units = [cell for row in table.rows(0, 1) for cell in row if cell]
    if header and units and all(_UNIT.fullmatch(c) for c in units) and not _letters(units):
        note(table, f"Skipped row {table.index[0]}, which holds units.")
        table = table.take(slice(1, None))
    rows, numbers, end = table.rows(-20), table.index[-20:].tolist(), len(table)
    while rows:
        cells = [cell for cell in rows.pop() if cell]
        number = numbers.pop()
        apart = bool(numbers) and number > numbers[-1] + 1
        lone = len(cells) == 1 < table.width
        remark = lone and (_REMARK.match(cells[0]) or (apart and " " in cells[0]))
        if not (remark or is_total(cells[0])):
            break
        note(table, f"Skipped row {number}, {quoted(cells[0])}, below the table.")
        end -= 1
    table = table.take(slice(end))
    if header and header[-1] and table.cells[-1].equals(header[-1]).any():
        again = table.equals(header)
        if again.any():
            note(table, f"Skipped {counted(again.sum(), 'repeat')} of the header.")
            table = table.take(~again)
    return table


def _letters(cells: list[str]) -> bool:
    """Stations called S and M are not seconds and metres."""
    return any(len(cell) == 1 and cell.isupper() for cell in cells)


def _check_widths(table: Table, grid: Table, top: int) -> None:
    """A cell too many means that a separator in a name or number has moved the others along."""
    widths = grid.attrs.get("widths", ())
    if not 0 < grid.index[top] <= len(widths):
        return
    problems, width = Problems(), widths[grid.index[top] - 1]
    why = (
        f"but the table has only {width} columns. Put quotation marks around cells that hold "
        f'"{grid.attrs["separator"]}", or name the column.'
    )
    for position, column in zip(grid.positions, table.columns, strict=True):
        if position >= width:
            problems.add_cells(table, column, table[column].filled(), lambda _: why)
    problems.check()
