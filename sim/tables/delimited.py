"""Reads delimited text, finding out its encoding and separator."""

import re
from collections import Counter
from collections.abc import Iterable

from sim.common.errors import InputError
from sim.tables.grid import Table, as_grid
from sim.tables.split import EndlessCell, rows_where, split_cells
from sim.tables.text import decode

HEAD = 60  # titles and the header lie within this many rows
SEPARATORS = ("\t", ";", "|", ",", "，")
_CLOSE_IT = "Close the quotation mark, or remove it."


def read_delimited(raw: bytes, name: str, encoding: str | None, words: Iterable[str]) -> Table:
    """The grid of the file called `name`. `words` that it may hold tell code pages apart."""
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

    try:
        columns, widths = split_cells(raw, separator, name)
    except EndlessCell as cell:
        row = cell.args[0] + 1
        raise InputError(f"{name}, row {row}: a cell has no end. {_CLOSE_IT}") from None
    if b'"' in raw:  # a stray quote would swallow the rows below it, and their passengers
        stray = rows_where(columns, lambda cell: "\n" in cell and _holds_rows(cell, separator))
        if stray.any():
            row = stray.argmax() + 1
            raise InputError(f"{name}, row {row}: a quoted cell runs on. {_CLOSE_IT}")
    if b"```" in raw:  # the fence around a table that was copied from Markdown
        columns[0] = columns[0].map(lambda cell: "" if cell.lstrip().startswith("```") else cell)
    return as_grid(
        columns,
        source=name,
        separator=separator,
        widths=tuple(widths[:HEAD].tolist()),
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


def _holds_rows(cell: str, separator: str) -> bool:
    return any(line.count(separator) >= 2 for line in cell.split("\n")[1:])
