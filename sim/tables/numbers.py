"""Reads numbers, with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sim.common.arrays import Floats
from sim.tables.column import Column
from sim.tables.grid import Table
from sim.tables.problems import Problems, note, setting

_WHOLE = re.compile(r"\d{1,15}", re.ASCII)
_PLAIN = re.compile(r"\d{1,15}(?:\.(?:\d{1,2}|\d{4,}))?|0\.\d+", re.ASCII)
_SPELLINGS = {
    ".": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?|\.\d+)(e[+-]?\d+)?"),
    ",": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)(e[+-]?\d+)?"),
}
_PEOPLE = re.compile(r"\s*(pax|passengers?|people|persons?|riders?|trips?|人次?)$")


def parse_numbers(
    table: Table,
    column: str,
    problems: Problems | None = None,
    *,
    blank: float | None = None,
    minimum: float | None = 0,
) -> Floats:
    """The column's numbers. An empty cell or a dash is `blank`, or a fault if that is None.

    "12%" is 0.12. Faults go to `problems` and leave NaN; without `problems`, they are raised.
    """
    return parse_block(table, [column], problems, blank=blank, minimum=minimum)[:, 0]


def parse_block(
    table: Table,
    columns: Sequence[str],
    problems: Problems | None = None,
    *,
    blank: float | None = None,
    minimum: float | None = 0,
) -> Floats:
    """As `parse_numbers`, for columns that share one way of writing numbers."""
    found = problems or Problems()
    codes, texts = Column.joined([table[column] for column in columns]).distinct()
    values, unclear = _values(texts, table, blank)
    low = values < (-np.inf if minimum is None else minimum)
    shape = (len(columns), len(table))
    key = setting(table, 'decimal = "." or decimal = ","', "Write 1234, or 1.2340.")
    faults = (
        (unclear, f"which may be thousands or a fraction. {key}"),
        (np.isnan(values) & ~unclear, "not a number. Write one, like 12 or 12.5."),
        (low, f"but cannot be below {minimum}. Correct it."),
    )
    if blank is not None and np.isnan(blank):
        empty = np.array([_is_blank(text) for text in texts], bool)
        faults[1][0][empty] = False
    for bad, why in faults:
        if bad.any():
            for column, rows in zip(columns, bad[codes].reshape(shape), strict=True):
                found.add_cells(table, column, rows, lambda text, why=why: _why(text, why))  # type: ignore[misc]
    if problems is None:
        found.check()
    return np.where(low, np.nan, values)[codes].reshape(shape).T


def _why(text: str, why: str) -> str:
    if text.startswith("="):
        return "a formula without its result. Open the workbook in a spreadsheet and save it."
    return why


def _is_blank(text: str) -> bool:
    return text in ("", "-", "–", "—", "－")


def _values(
    texts: list[str], table: Table, blank: float | None
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each text's number or NaN, and whether it is one like 1.234 that nothing else explains."""
    mark = table.attrs.get("decimal")
    plain = (_WHOLE if mark == "," else _PLAIN).fullmatch
    values = np.array([float(text) if plain(text) else np.nan for text in texts], float)
    rest = np.flatnonzero(np.isnan(values))
    others = [texts[i] for i in rest.tolist()]
    point, comma = (np.array([read_number(t, m) for t in others], float) for m in ".,")
    either = ~np.isnan(point) & ~np.isnan(comma) & (point != comma)
    unclear = np.zeros(len(values), bool)
    if mark is None:
        dotted = any("." in text and plain(text) for text in texts)
        for_point = dotted or (np.isnan(comma) & ~np.isnan(point)).any()
        for_comma = (np.isnan(point) & ~np.isnan(comma)).any()
        if for_point != for_comma:
            mark = "." if for_point else ","
        elif not for_point and table.attrs.get("separator") == ",":
            mark = "."  # where commas part the cells, they are not the decimal mark
        if mark == ",":
            note(table, "Numbers have a decimal comma.")
        elif mark and any("," in text for text in np.array(others, object)[either]):
            note(table, "Commas in numbers separate thousands.")
    if mark is None:
        values[rest] = np.where(either, np.nan, np.where(np.isnan(point), comma, point))
        unclear[rest] = either
    else:
        values[rest] = point if mark == "." else comma
    if blank is not None:
        values[rest[np.array([_is_blank(text) for text in others], bool)]] = blank
    return values, unclear


def read_number(text: str, mark: str = ".") -> float:
    """The number, given its decimal mark, or NaN."""
    text = _PEOPLE.sub("", unicodedata.normalize("NFKC", text).lower().replace("−", "-"))
    text, scale = (text[:-1].rstrip(), 100) if text.endswith("%") else (text, 1)
    if re.fullmatch(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?", text):
        text = re.sub(r"[ '’]", "", text)
    if not _SPELLINGS[mark].fullmatch(text):
        return np.nan
    value = float(text.replace("," if mark == "." else ".", "").replace(",", ".")) / scale
    return value if np.isfinite(value) else np.nan
