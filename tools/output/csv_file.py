"""Writes a table of results as CSV. Docs: docs/reference/limits.md, on names that stay text."""

import csv
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.results.tables import Columns
from sim.tables.column import Column

if TYPE_CHECKING:
    import pandas as pd

ROWS_AT_ONCE = 20_000
_FORMULA = tuple("=+-@\t\r")
_NEGATIVE = re.compile(r"-\d+(\.\d+)?", re.ASCII)


def write_csv(table: "pd.DataFrame | Columns", path: Path, *, append: bool = False) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    If any text needs that or quotation marks, all text is quoted. A missing value is left empty.
    """
    columns = [_spelt(values) for _, values in table.items()]
    if any(_is_awkward(column) for column in columns if isinstance(column, _Spelt)):
        columns = [_quoted(column) if isinstance(column, _Spelt) else column for column in columns]
    size = max((len(values) for _, values in table.items()), default=0)
    head = io.StringIO()
    csv.writer(head, lineterminator="\n").writerow(_guarded(str(name)) for name in table)
    with path.open("a" if append else "w", encoding="utf-8", newline="") as stream:
        stream.write("" if append else head.getvalue())
        for low in range(0, size, ROWS_AT_ONCE):
            block = [_cells(column, slice(low, low + ROWS_AT_ONCE)) for column in columns]
            stream.write("\n".join(map(",".join, zip(*block, strict=True))) + "\n")


class _Spelt(NamedTuple):
    cells: Column
    is_text: NDArray[np.bool_]  # for each of its texts: not a number, and not missing


def _spelt(values: Any) -> _Spelt | NDArray[Any]:
    """Whole numbers stay as they are: spelt out all at once, they would fill the memory."""
    if isinstance(values, Column):
        return _Spelt(values, np.bincount(values.codes, minlength=len(values.texts)) > 0)
    if not isinstance(values, np.ndarray):  # a Series
        numeric = isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf"
        values = values.to_numpy() if numeric else values.astype(object).to_numpy(na_value=None)
    if values.dtype.kind in "iu":
        return values
    texts = [value if isinstance(value, str) else _number(value) for value in values]
    is_text = np.array([isinstance(value, str) for value in values], bool)
    return _Spelt(Column.coded(np.arange(len(texts)), texts), is_text)


def _cells(column: _Spelt | NDArray[Any], rows: slice) -> list[str]:
    if isinstance(column, _Spelt):
        return column.cells.take(rows).tolist()
    numbers, missing = np.asarray(column[rows]), np.ma.getmaskarray(column[rows])
    distinct, codes = np.unique(numbers, return_inverse=True)
    codes[missing] = len(distinct)
    return Column.coded(codes, [*map(str, distinct.tolist()), ""]).tolist()


def _number(value: Any) -> str:
    """The fewest digits that read back the same."""
    if value is None or value != value:
        return ""
    if not isinstance(value, float | np.floating):
        return str(value).lower()
    if value == 0 or 1e-6 <= np.abs(value) < 1e10:
        return np.format_float_positional(value, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)


def _is_awkward(column: _Spelt) -> bool:
    texts = column.cells.texts[column.is_text]
    letters = "".join(texts)
    return any(c in letters for c in ',"\r\n') or bool(np.isin(texts.astype("U1"), _FORMULA).any())


def _quoted(column: _Spelt) -> _Spelt:
    texts, is_text = column.cells.texts.copy(), column.is_text
    texts[is_text] = ['"' + _guarded(text).replace('"', '""') + '"' for text in texts[is_text]]
    return _Spelt(Column(column.cells.codes, texts), is_text)


def _guarded(text: str) -> str:
    return f"'{text}" if text.startswith(_FORMULA) and not _NEGATIVE.fullmatch(text) else text
