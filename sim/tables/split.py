"""The one CSV parser: splits text into cells with PyArrow, for demand and GTFS alike."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection

import numpy as np
import pyarrow as pa
import pyarrow.csv

from sim.common.arrays import Flags, Ints
from sim.tables import limits
from sim.tables.cells import stacked
from sim.tables.column import Column

BYTES_AT_ONCE = 1 << 22
LONGEST_CELL = 1 << 17  # characters; only a quote that was left open makes a longer one
_CODED = pa.dictionary(pa.int32(), pa.string())
_STAND_IN = "\x1f"  # for a separator that Arrow does not take, such as the Chinese comma


class EndlessCell(Exception):
    """A cell is too long to be meant. The argument is its row, counted from 0."""


def split_cells(
    text: bytes, separator: str, name: str, unwanted: Collection[int] = ()
) -> tuple[list[Column], Ints]:
    """The untrimmed columns of UTF-8 `text`, and the number of cells in each row.

    Blank lines are rows too, and short rows are padded. Columns at the places `unwanted` may come
    back blank. Raises EndlessCell, or an InputError that starts with `name` past the limits.
    """
    if not text:
        return [], np.zeros(0, np.int32)
    if separator not in ",;\t| " + _STAND_IN:
        text = text.replace(separator.encode(), _STAND_IN.encode())
        columns, widths = split_cells(text, _STAND_IN, name, unwanted)
        return [c.map(lambda cell: cell.replace(_STAND_IN, separator)) for c in columns], widths
    has_quotes = b'"' in text
    text = _without_indents(text, separator)
    lines = re.sub(rb'"[^"]*"', b"", text[:20_000]).splitlines()
    counts = Counter(line.count(separator.encode()) for line in lines if line)
    usual = max(counts, key=counts.__getitem__, default=0) + 1
    limits.check_cells(text.count(b"\n"), usual, name)
    unwanted = () if has_quotes else unwanted  # an open quote may hide in any column

    # Arrow reads rows of one width. It hands back the others, which are then read width by width.
    blocks: list[list[Column]] = []
    numbers, others = defaultdict[int, list[int]](list), defaultdict[int, bytearray](bytearray)

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        numbers[row.actual_columns].append(row.number - 1)
        others[row.actual_columns] += row.text.encode() + b"\n"
        return "skip"

    def rows_read() -> int:
        return sum(len(block[0]) for block in blocks) + sum(map(len, numbers.values()))

    try:
        _read(text, separator, usual, unwanted, blocks, set_aside)
    except pa.ArrowInvalid:  # a row is longer than what Arrow takes at once
        raise EndlessCell(rows_read()) from None
    size = rows_read()
    limits.check_cells(size, max([usual, *numbers]), name)
    widths = np.full(size, usual, np.int32)
    for width, own in others.items():
        widths[numbers[width]] = width
        _read(own, separator, width, unwanted, blocks, at_once=min(len(own), 1 << 30))
    columns = stacked(blocks, name)
    if others:
        as_read = np.concatenate([np.flatnonzero(widths == usual), *numbers.values()])
        places = np.argsort(as_read, kind="stable")
        columns = [column.take(places) for column in columns]
    if has_quotes and max(max(map(len, column.texts)) for column in columns) > LONGEST_CELL:
        raise EndlessCell(int(rows_where(columns, lambda cell: len(cell) > LONGEST_CELL).argmax()))
    return columns, widths


def rows_where(columns: list[Column], test: Callable[[str], object]) -> Flags:
    """By row, whether any of its cells passes `test`."""
    return np.any([column.where(test) for column in columns], axis=0)


def _without_indents(text: bytes, separator: str) -> bytes:
    """Arrow would not see a quote that follows a space, nor take several spaces as one."""
    start = rb"(?<![^\r\n%b])" % separator.encode()
    if separator == " " or (b' "' in text and re.search(start + b' +"', text)):
        return re.sub(start + rb' *("(?:[^"]++|"")*+"?)?', rb"\1", text) or b"\n"
    return text


def _read(
    text: bytes | bytearray,
    separator: str,
    width: int,
    unwanted: Collection[int],
    blocks: list[list[Column]],
    set_aside: Callable[[pyarrow.csv.InvalidRow], str] | None = None,
    at_once: int = 0,
) -> None:
    """Adds the rows that have `width` cells to `blocks`."""
    names = [str(i) for i in range(width)]
    wanted = [name for i, name in enumerate(names) if i not in unwanted]
    for block in pyarrow.csv.open_csv(
        pa.BufferReader(pa.py_buffer(text)),
        pyarrow.csv.ReadOptions(
            column_names=names, use_threads=False, block_size=at_once or BYTES_AT_ONCE
        ),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, _CODED), include_columns=wanted
        ),
        memory_pool=pa.system_memory_pool(),  # Arrow's own would keep what the run needs
    ):
        found = dict(zip(block.schema.names, map(_column, block.columns), strict=True))
        blocks.append([found.get(name) or Column.blank(len(block)) for name in names])


def _column(array: pa.DictionaryArray) -> Column:
    # Unlike to_numpy, DLPack does not load pandas.
    return Column.coded(np.from_dlpack(array.indices).copy(), array.dictionary.to_pylist())
