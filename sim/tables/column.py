"""A column of text, for the tables that are read and those that are written.

A DataFrame would do, but loading pandas takes longer than simulating a small network.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Column:
    """Cell `i` is `texts[codes[i]]`. Most equal cells share a text, and some texts go unused."""

    codes: NDArray[Any]
    texts: NDArray[np.object_]

    @staticmethod
    def of(cells: Collection[str]) -> "Column":
        """The column with these cells."""
        known: dict[str, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(known.__getitem__, cells), np.int32, len(cells))
        return Column.coded(codes, known)

    @staticmethod
    def coded(codes: NDArray[Any], texts: Collection[str]) -> "Column":
        """The column whose cell `i` is `texts[codes[i]]`."""
        return Column(codes, np.fromiter(texts, object, len(texts)))

    @staticmethod
    def blank(size: int) -> "Column":
        return Column.coded(np.zeros(size, np.int32), [""])

    @staticmethod
    def joined(parts: Sequence["Column"]) -> "Column":
        """One below the other."""
        if len(parts) < 2:
            return parts[0] if parts else Column.blank(0)
        firsts = np.cumsum([0, *(len(part.texts) for part in parts)]).tolist()
        codes = [part.codes + first for part, first in zip(parts, firsts, strict=False)]
        return Column(np.concatenate(codes), np.concatenate([part.texts for part in parts]))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def tolist(self) -> list[str]:
        """The text of each cell."""
        return self.texts[self.codes].tolist()

    def take(self, rows: slice | NDArray[Any]) -> "Column":
        """The cells at `rows`: a slice, positions or a mask."""
        return Column(self.codes[rows], self.texts)

    def equals(self, text: str) -> NDArray[np.bool_]:
        """By cell, whether it is `text`."""
        return (self.texts == np.array(text, object))[self.codes]

    def filled(self) -> NDArray[np.bool_]:
        """By cell, whether it holds anything."""
        return self.texts.astype(bool)[self.codes]

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        """By cell, whether it passes `test`."""
        return np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))[self.codes]

    def map(self, change: Callable[[str], str]) -> "Column":
        """With `change` applied, once for each text."""
        return Column(self.codes, np.fromiter(map(change, self.texts), object, len(self.texts)))

    def distinct(self) -> tuple[NDArray[np.int32], list[str]]:
        """Each cell's place among the different values, and those in order of first appearance."""
        first = first_rows(self.codes, len(self.texts))
        used = np.flatnonzero(first < len(self))
        used = used[np.argsort(first[used], kind="stable")]
        merged = Column.of(self.texts[used])
        places = np.zeros(len(self.texts), np.int32)
        places[used] = merged.codes
        return places[self.codes], merged.texts.tolist()


def first_rows(codes: NDArray[Any], size: int) -> NDArray[np.int32]:
    """For each code below `size`, the first row that has it, or else the number of rows."""
    first = np.full(size, len(codes), np.int32)
    np.minimum.at(first, codes, np.arange(len(codes), dtype=np.int32))
    return first


def groups(*keys: NDArray[Any]) -> NDArray[np.int64]:
    """Numbers the rows from 0 in the order of their whole-number `keys`, equal rows alike."""
    group, size = np.zeros(len(keys[0]), np.int64), 1
    for key in keys:
        low = int(key.min(initial=0))
        span = int(key.max(initial=0)) - low + 1
        group, size = _ranks(group * span + key - low, size * span)
    return group


def _ranks(numbers: NDArray[Any], size: int) -> tuple[NDArray[np.int64], int]:
    """For numbers below `size`: each one's place among the different ones, and their count."""
    if size > len(numbers):
        distinct, places = np.unique(numbers, return_inverse=True)
        return places, len(distinct)
    taken = np.bincount(numbers, minlength=size) > 0  # far quicker than sorting
    return (np.cumsum(taken) - 1)[numbers], int(taken.sum())


def repeats(group: NDArray[Any]) -> NDArray[np.bool_]:
    """By row, whether an earlier one is in the same one of the `groups`."""
    return first_rows(group, len(group))[group] < np.arange(len(group))
