"""Reads delimited text, finding out its encoding and separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from sim.common.errors import InputError
from sim.tables import limits
from sim.tables.cells import columns_of, stacked
from sim.tables.column import Column
from sim.tables.grid import Table, as_grid
from sim.tables.regular import read_regular
from sim.tables.text import decode

HEAD = 60  # titles and the header lie within this many rows
SEPARATORS = ("\t", ";", "|", ",", "，")


def read_delimited(raw: bytes, name: str, encoding: str | None, words: Iterable[str]) -> Table:
    page = None
    if encoding or not raw.isascii() or b"\0" in raw[:4096]:
        text, page = decode(raw, name, encoding, words)
        raw = text.encode()
        del text
    raw = raw.rstrip(b"\0\x1a")
    if b"\r" in raw:
        raw = re.sub(rb"\r\r\n|\r\n?", b"\n", raw) if b"\r\r\n" in raw[:4096] else _unix(raw)
    if re.match(rb"\s*(<(!doctype|html|table|\?xml)|[\[{]\s*[{\"]|%PDF)", raw[:200], re.I):
        raise InputError(f"{name}: HTML, XML, JSON or PDF, not a table. Save it as CSV or xlsx.")
    if declared := re.match(rb'"?sep=(.)"?[ ,;\t]*\n', raw[:200], re.I):
        separator, raw = declared[1].decode("latin-1"), raw[declared.end() - 1 :]
    else:
        separator = _separator(raw[:200_000].decode(errors="ignore"))
    if separator == " ":
        raw = re.sub(rb"(?m) +$", b"", raw)

    stream = io.BytesIO(raw)
    rows = _rows(stream, separator, name)
    head = list(islice(rows, HEAD))
    body = _regular(raw, stream.tell(), separator, name) or columns_of(rows, name)
    return as_grid(
        stacked([columns_of(head, name), body], name),
        source=name,
        separator=separator,
        widths=tuple(map(len, head)),
        notes=(f"Read as {page} text.",) if page else (),
    )


def _unix(raw: bytes) -> bytes:
    return raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _separator(text: str) -> str:
    """The one that splits the most lines into equal numbers of cells. Commas lose a tie."""
    lines = [line for line in text.split("\n", 300)[:300] if line.strip()]
    lines = [re.sub(r'"[^"]*"', "q", line) for line in lines]

    def agreement(separator: str) -> int:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return max(counts.values(), default=0)

    best = max(SEPARATORS, key=agreement)
    # Where trailing cells are left out, the counts differ, while decimal commas may agree.
    for separator in SEPARATORS[:2]:
        if best == "," and lines and all(separator in line for line in lines):
            return separator
    if agreement(best):
        return best
    spaced = Counter(len(line.split()) for line in lines)
    return " " if len(spaced) == 1 and min(spaced) > 2 else ","


def _rows(stream: io.BytesIO, separator: str, name: str) -> Iterator[list[str]]:
    reader = csv.reader(map(bytes.decode, stream), delimiter=separator, skipinitialspace=True)
    number = line = 0
    cure = "Close the quotation mark, or remove it."
    try:
        for number, row in enumerate(reader, 1):
            # A stray quote would swallow the rows below it, and their passengers.
            if reader.line_num > line + 1 and any(_holds_rows(c, separator) for c in row):
                raise InputError(f"{name}, row {number}: a quoted cell runs on. {cure}")
            line = reader.line_num
            yield [] if row and row[0].startswith("```") else row
    except csv.Error:
        raise InputError(f"{name}, row {number + 1}: a cell has no end. {cure}") from None


def _holds_rows(cell: str, separator: str) -> bool:
    return any(line.count(separator) >= 2 for line in cell.split("\n")[1:])


def _regular(raw: bytes, start: int, separator: str, name: str) -> list[Column] | None:
    """The rest of the file, if each line is one row and all have the same number of cells."""
    first = raw[start : raw.find(b"\n", start) + 1].decode()
    if not first or separator == " " or len(first) > 100_000:
        return None
    width = len(next(csv.reader([first], delimiter=separator))) or 1
    lines = raw.count(b"\n", start) + (not raw.endswith(b"\n"))
    limits.check_cells(lines, width, name)
    columns = read_regular(raw, start, separator, width, range(width))
    return columns if columns and len(columns[0]) == lines else None
