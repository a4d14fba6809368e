"""The cells of a file as trimmed text, with the row and column where each stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.tables.column import Column, groups


@dataclass(eq=False)
class Table:
    """Until its header is found it is called a grid, and its columns are "column 1" and so on.

    `attrs` holds `source` (the file and sheet, for messages) and `notes` (what was inferred or
    left out). A table made from another starts with a copy of them.
    """

    cells: list[Column]
    columns: list[str]
    positions: list[int]  # of the columns in the file, from 0
    index: NDArray[np.int64]  # the number of each row in the file
    attrs: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.cells, self.attrs = list(self.cells), dict(self.attrs)

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, column: str) -> Column:
        return self.cells[self.columns.index(column)]

    def __setitem__(self, column: str, cells: Column) -> None:
        self.cells[self.columns.index(column)] = cells

    @property
    def width(self) -> int:
        return len(self.cells)

    def row(self, position: int) -> list[str]:
        """The cells of the row at `position`, counted from 0."""
        return [column[position] for column in self.cells]

    def rows(self, start: int | None = None, stop: int | None = None) -> list[list[str]]:
        """The cells of the rows at a slice of positions."""
        columns = (column.take(slice(start, stop)).tolist() for column in self.cells)
        return list(map(list, zip(*columns, strict=True)))

    def take(self, rows: slice | NDArray[Any]) -> "Table":
        """With only `rows`: a slice, positions or a mask. They keep their numbers in the file."""
        return replace(self, cells=[c.take(rows) for c in self.cells], index=self.index[rows])

    def only(self, columns: Sequence[int]) -> "Table":
        """With the columns at these places."""
        return replace(
            self,
            cells=[self.cells[i] for i in columns],
            columns=[self.columns[i] for i in columns],
            positions=[self.positions[i] for i in columns],
        )

    def named(self, columns: Iterable[str]) -> "Table":
        """With these names for its columns."""
        return replace(self, columns=list(columns))

    def equals(self, cells: Sequence[str]) -> NDArray[np.bool_]:
        """By row, whether it holds just these cells."""
        same = np.ones(len(self), bool)
        for column, cell in zip(self.cells, cells, strict=True):
            same &= column.equals(cell)
        return same

    def groups(self, columns: Iterable[str]) -> NDArray[np.int64]:
        """A number for each row, shared by the rows that agree in these columns."""
        return groups(*(self[column].distinct()[0] for column in columns))


def as_grid(columns: list[Column], first_row: int = 1, **attrs: Any) -> Table:
    """Trims the cells and leaves out empty rows and columns. The rest keep their numbers."""
    kept, used = {}, np.zeros(len(columns[0]) if columns else 0, bool)
    for i, column in enumerate(column.map(str.strip) for column in columns):
        if (filled := column.filled()).any():
            kept[i] = column
            used |= filled
    names, index = [f"column {i + 1}" for i in kept], np.arange(len(used)) + first_row
    grid = Table(list(kept.values()), names, list(kept), index, {"notes": ()} | attrs)
    return grid if used.all() else grid.take(used)
