"""What Arrow reads: Parquet, and large regular text. Loading it costs more than a small file."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.csv

from sim.common.errors import InputError
from sim.tables import limits
from sim.tables.cells import cell_text
from sim.tables.column import Column
from sim.tables.grid import Table, as_grid

_CODED = pa.dictionary(pa.int32(), pa.string())


def read_text(
    text: memoryview, separator: str, width: int, kept: Iterable[int]
) -> list[Column] | None:
    """The `kept` columns, if every row has `width` cells."""
    names, wanted = [str(i) for i in range(width)], [str(i) for i in kept]
    parts: list[list[Column]] = [[] for _ in wanted]
    try:
        for block in pyarrow.csv.open_csv(
            pa.BufferReader(pa.py_buffer(text)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, _CODED), include_columns=wanted
            ),
            memory_pool=pa.system_memory_pool(),  # Arrow's own would keep what the run needs
        ):
            for own, array in zip(parts, block.columns, strict=True):
                own.append(_column(array))
    except pa.ArrowInvalid:
        return None
    return [Column.joined(own) for own in parts]


def _column(array: pa.DictionaryArray) -> Column:
    return Column.coded(np.from_dlpack(array.indices).copy(), array.dictionary.to_pylist())


def read_parquet(raw: bytes, name: str) -> Table:
    import pyarrow.parquet as pq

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
