"""Reads Excel workbooks, old and new."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from sim.common.errors import InputError
from sim.tables.cells import cell_text, columns_of
from sim.tables.grid import Table, as_grid

Sheet = tuple[str, bool, Iterable[Iterable[object]]]  # name, hidden, rows


def read_workbook(raw: bytes, name: str) -> list[Table]:
    """A grid for each sheet of the xlsx or xls file called `name`."""
    grids = []
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not use
            for sheet, hidden, rows in _xlsx(raw) if raw.startswith(b"PK") else _xls(raw):
                source = f'{name}, sheet "{sheet}"'
                columns = columns_of(map(_texts, rows), source)
                grids.append(as_grid(columns, source=source, sheet=sheet, hidden=hidden))
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever a damaged file leads them to
        raise InputError(
            f"{name}: not a readable Excel workbook ({error}). Remove any password, and save it "
            "again as xlsx or CSV."
        ) from None
    return grids


def _texts(row: Iterable[object]) -> list[str]:
    cells = [cell_text(value) for value in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _xlsx(raw: bytes) -> Iterator[Sheet]:
    import openpyxl  # slow to load, and seldom needed

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True) if _uncomputed(raw) else None
    for sheet in book.worksheets:
        rows = _values(sheet)
        if formulas:  # show the formula, so that nobody takes the cell for an empty one
            rows = (
                [formula if value is None else value for value, formula in zip(*pair, strict=True)]
                for pair in zip(rows, _values(formulas[sheet.title]), strict=True)
            )
        yield sheet.title, sheet.sheet_state != "visible", rows


def _values(sheet: Any) -> Iterator[list[object]]:
    sheet.reset_dimensions()  # some programs state the size wrongly
    for row in sheet.iter_rows(values_only=True):
        yield [_clock(v) if isinstance(v, datetime.datetime) and v.year < 1905 else v for v in row]


def _clock(value: datetime.datetime) -> datetime.timedelta:
    """Excel holds 25:10 as ten past one on the first day of its calendar."""
    zero = datetime.datetime(1904, 1, 1) if value.year == 1904 else datetime.datetime(1899, 12, 31)
    return value - zero


def _uncomputed(raw: bytes) -> bool:
    """Whether a script wrote formulas without their results."""
    empty = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>|</c>)')
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        sheets = (archive.read(n) for n in archive.namelist() if "worksheets/" in n)
        return any(b"</f>" in xml and empty.search(xml) for xml in sheets)


def _xls(raw: bytes) -> Iterator[Sheet]:
    import xlrd  # slow to load, and seldom needed

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value < 5:
                return datetime.timedelta(days=cell.value)
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, bool(sheet.visibility), (map(value, row) for row in sheet.get_rows())
