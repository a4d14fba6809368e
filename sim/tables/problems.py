"""Gathers the faults of a file, so that its owner can mend them all in one go."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sim.common.errors import InputError
from sim.common.wording import counted, quoted
from sim.tables.grid import Table

MOST_PROBLEMS = 30
MOST_OF_A_KIND = 5


def place(table: Table, row: object = None) -> str:
    """How a message starts: the file, its sheet, and a row from the table's index."""
    source = table.attrs.get("source", "the table")
    return source if row is None else f"{source}, row {row}"


def note(table: Table, text: str) -> None:
    """Adds a sentence on what was inferred or left out to the table's notes."""
    table.attrs["notes"] = (*table.attrs.get("notes", ()), text)


def setting(table: Table, example: str, otherwise: str) -> str:
    """A cure: a scenario key where the table's reader has such keys, else a change to the file."""
    section = table.attrs.get("section")
    return f"Add {example} under [{section}]." if section else otherwise


class Problems:
    """Messages, each with its place and cure, that `check` raises together."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, *problems: str) -> None:
        """Keeps whole messages for `check`."""
        self.found += problems

    def add_cells(
        self, table: Table, column: str, bad: NDArray[np.bool_], why: Callable[[str], str]
    ) -> None:
        """One problem for each different value in the bad rows. `why` gives fault and cure."""
        if not bad.any():
            return
        codes, values = table[column].take(bad).distinct()
        for code, value in enumerate(values[:MOST_OF_A_KIND]):
            rows = table.index[bad][codes == code]
            row, others = rows[0], len(rows) - 1
            where = place(table, row) + (f" (and {others:,} more)" if others else "")
            shown = f"is {quoted(value)}" if value else "is empty"
            self.add(f"{where}: {column} {shown}, {why(value)}")
        if len(values) > MOST_OF_A_KIND:
            rest = counted(len(values) - MOST_OF_A_KIND, "more value")
            self.add(f"{place(table)}: {column} has {rest} with such faults.")

    def check(self) -> None:
        """Raises InputError if anything was found."""
        found = list(dict.fromkeys(self.found))
        if len(found) > MOST_PROBLEMS:
            found[MOST_PROBLEMS:] = [f"… and {counted(len(found) - MOST_PROBLEMS, 'more fault')}."]
        if found:
            raise InputError(*found)
