"""Names, lists and counts as messages and notes spell them."""

from collections.abc import Iterable, Sequence


def quoted(value: object) -> str:
    """A user's value in quotation marks, on one line, and cut short after 60 characters."""
    text = " ".join(str(value).split())
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def listed(names: Sequence[str], most: int = 4) -> str:
    """The first `most` names, as in "A, B and 3 more"."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def quoted_list(values: Iterable[object], most: int = 8) -> str:
    """As `listed`, with each value `quoted`."""
    return listed([quoted(value) for value in values], most)


def abridged(names: Sequence[str], most: int = 8) -> str:
    """The first `most` names, as in "A, B, …"."""
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def counted(number: float, noun: str) -> str:
    """A rounded number with its noun: "1 trip", "1,200 trips"."""
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"
