"""Reads Parquet files."""

import numpy as np
import pyarrow as pa

from sim.common.errors import InputError
from sim.tables import limits
from sim.tables.cells import cell_text
from sim.tables.column import Column
from sim.tables.grid import Table, as_grid


def read_parquet(raw: bytes, name: str) -> Table:
    """The grid of the file called `name`, with the names of its columns as row 0."""
    import pyarrow.parquet as pq  # slow to load, and seldom needed

    try:
        file = pq.ParquetFile(pa.BufferReader(raw))
        facts = file.metadata
        size = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        limits.check_size(size, limits.FILE_BYTES, name, "unpacked, the file is")
        limits.check_cells(facts.num_rows, facts.num_columns, name)
        titles = file.schema_arrow.names
        columns = [
            Column.joined([Column.of([title]), *map(_as_text, column.chunks)])
            for title, column in zip(titles, file.read().columns, strict=True)
        ]
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name}: not a whole Parquet file ({error}). Copy it again.") from None
    # pandas stores its index last, though it stands first: it labels the rows of a matrix.
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(columns)), key=lambda i: titles[i] not in index)
    pa.default_memory_pool().release_unused()  # the run needs the room
    return as_grid([columns[i] for i in order], first_row=0, source=name, decimal=".")


def _as_text(array: pa.Array) -> Column:
    if pa.types.is_nested(array.type):
        return Column.blank(len(array))
    if not (pa.types.is_duration(array.type) or pa.types.is_timestamp(array.type)):
        array = array.cast(pa.large_string())
    coded = array.dictionary_encode(null_encoding="encode")
    values = coded.dictionary
    if not pa.types.is_duration(values.type):
        values = values.cast(pa.large_string())
    texts = [cell_text(value) for value in values.to_pylist()]
    return Column.coded(np.from_dlpack(coded.indices).copy(), texts)
