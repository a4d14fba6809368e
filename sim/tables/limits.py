"""How large a table may be. Past these, reading stops before it fills the memory."""

from sim.common.errors import InputError

FILE_BYTES = 2 * 10**9  # on disk, and again once unpacked
WORKBOOK_BYTES = 500 * 10**6  # an xlsx file, unpacked
COLUMNS = 5000
CELLS = 300 * 10**6


def check_size(size: int, limit: int, name: str, what: str) -> None:
    if size > limit:
        raise InputError(
            f"{name}: {what} over the limit of {limit / 10**6:,g} MB. Keep only the days and "
            "columns that you need, and save them as CSV or Parquet."
        )


def check_cells(rows: int, columns: int, name: str) -> None:
    if columns > COLUMNS or rows * columns > CELLS:
        raise InputError(
            f"{name}: {rows:,} rows of {columns:,} columns are over the limit of {COLUMNS:,} "
            f"columns and {CELLS:,} cells. Keep only the days and columns that you need."
        )
