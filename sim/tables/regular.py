"""The fast way through text whose rows all have the same number of cells.

The readers fall back on the csv module for any other text, and get the same columns from it.
"""

from collections.abc import Sequence

from sim.tables.column import Column

LARGE = 4 * 10**6  # bytes from which Arrow repays the time and memory of loading it
BYTES_AT_ONCE = 1 << 18


def read_regular(
    raw: bytes, start: int, separator: str, width: int, kept: Sequence[int]
) -> list[Column] | None:
    """The `kept` columns of the UTF-8 from byte `start` on, or None if it is not that simple."""
    if start >= len(raw) or not separator.isascii():
        return None
    if len(raw) - start < LARGE:
        return _split(raw[start:], separator, width, kept)
    # Arrow does not see a quote that follows a space.
    if raw.find(f'{separator} "'.encode(), start) >= 0:
        return None
    from sim.tables.arrow import read_text

    return read_text(memoryview(raw)[start:], separator, width, kept)


def _split(body: bytes, separator: str, width: int, kept: Sequence[int]) -> list[Column] | None:
    """Without quotes, every separator and line end parts two cells."""
    body = body.replace(b"\r\n", b"\n").removesuffix(b"\n") + b"\n"
    marks = body.translate(None, bytes(set(range(256)) - set(f'{separator}"\r\n'.encode())))
    row = separator.encode() * (width - 1) + b"\n"
    if marks != row * (len(marks) // len(row)):
        return None
    parts, start = [list[Column]() for _ in kept], 0
    while start < len(body):
        end = body.index(b"\n", min(start + BYTES_AT_ONCE, len(body) - 1))
        cells = body[start:end].decode().replace("\n", separator).split(separator)
        for own, i in zip(parts, kept, strict=True):
            own.append(Column.of(cells[i::width]))
        start = end + 1
    return [Column.joined(own) for own in parts]
