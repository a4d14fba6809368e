"""Turns typed cells into text, and rows into columns."""

import datetime
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest

from sim.common.clock import to_clock
from sim.tables import limits
from sim.tables.column import Column

ROWS_AT_ONCE = 5000


def cell_text(value: object) -> str:
    """A typed cell as text that our parsers read in only one way."""
    if value is None:
        return ""
    if isinstance(value, float):
        text = f"{value:.15g}"
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is not 1234
    if isinstance(value, datetime.datetime):
        return f"{value + datetime.timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return to_clock(round(value.total_seconds()))
    return str(value)


def columns_of(rows: Iterable[Sequence[str]], name: str) -> list[Column]:
    """Rows of any lengths as columns, a block at a time to spare memory."""
    rows, blocks, count = iter(rows), [], 0
    while block := list(islice(rows, ROWS_AT_ONCE)):
        count += len(block)
        limits.check_cells(count, max(map(len, block)), name)
        columns = [Column.of(cells) for cells in zip_longest(*block, fillvalue="")]
        blocks.append(columns or [Column.blank(len(block))])
    return stacked(blocks, name)


def stacked(blocks: list[list[Column]], name: str) -> list[Column]:
    """Blocks of columns, one below the other, padded to the widest."""
    blocks = [block for block in blocks if block]
    width = max(map(len, blocks), default=0)
    limits.check_cells(sum(len(block[0]) for block in blocks), width, name)
    padded = [block + [Column.blank(len(block[0]))] * (width - len(block)) for block in blocks]
    return [Column.joined(parts) for parts in zip(*padded, strict=True)]
