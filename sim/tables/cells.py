"""Builds grids: DataFrames of trimmed strings, by row number and column position."""

import datetime
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sim.clock import to_clock
from sim.tables import limits

TEXT = pa.large_string()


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


def columns_of(rows: Iterable[Sequence[str]], name: str) -> list[pa.ChunkedArray]:
    """Rows of any lengths as columns, a block at a time to spare memory."""
    rows, blocks, count = iter(rows), [], 0
    while block := list(islice(rows, 50_000)):
        count += len(block)
        limits.check_cells(count, max(map(len, block)), name)
        columns = list(zip_longest(*block, fillvalue="")) or [("",) * len(block)]
        blocks.append([pa.chunked_array([pa.array(column, TEXT)]) for column in columns])
    return stacked(blocks, name)


def stacked(blocks: list[list[pa.ChunkedArray]], name: str) -> list[pa.ChunkedArray]:
    """Blocks of columns, one below the other, padded to the widest."""
    blocks = [block for block in blocks if block]
    width = max(map(len, blocks), default=0)
    limits.check_cells(sum(len(block[0]) for block in blocks), width, name)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    for block in blocks:
        blank = [pa.repeat(pa.scalar("", TEXT), len(block[0]))] if len(block) < width else []
        for i, column in enumerate(chunks):
            column += block[i].chunks if i < len(block) else blank
    return [pa.chunked_array(column, TEXT) for column in chunks]


def as_grid(columns: list[pa.ChunkedArray], first_row: int = 1, **attrs: Any) -> pd.DataFrame:
    """Trims the cells and leaves out empty rows and columns. The rest keep their numbers."""
    kept, used = {}, np.zeros(len(columns[0]) if columns else 0, bool)
    for i in range(len(columns)):
        columns[i] = pc.utf8_trim_whitespace(columns[i])
        filled = pc.binary_length(columns[i]).to_numpy() > 0
        if filled.any():
            kept[i] = columns[i]
            used |= filled
    table = pa.table({str(i): column for i, column in kept.items()})
    grid = (table if used.all() or not kept else table.filter(used)).to_pandas(use_threads=False)
    grid.columns, grid.index = list(kept), np.flatnonzero(used) + first_row
    grid.attrs = {"notes": ()} | attrs
    return grid


def rows_of(grid: pd.DataFrame) -> list[list[str]]:
    """A small grid's cells as lists."""
    return grid.to_numpy(object).tolist()


def distinct(cells: pd.Series) -> tuple[np.ndarray, pa.Array]:
    """Each cell's place among the different values, and those values. Parse these, not all."""
    array = pa.array(cells, TEXT)
    encoded = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    encoded = encoded.dictionary_encode().combine_chunks()
    return encoded.indices.to_numpy(), encoded.dictionary
