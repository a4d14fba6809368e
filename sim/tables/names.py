"""Compares names as people do, and finds columns by theirs."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from sim.common.errors import InputError
from sim.common.wording import quoted_list
from sim.tables.grid import Table
from sim.tables.problems import place

_PLAIN = str.maketrans("‘’ʼ`‐‑‒–—−“”", "''''------\"\"", "\u200b\u200e\u200f\ufeff\xad")
_TOTAL = re.compile(
    r"((grand|sub|daily|day|row|column)-?)?(totals?|sum)(general|général)?(\(.*\))?[:.]?"
    r"|(summe|gesamt|insgesamt|totale|totaal|suma|итого|всего|合计|总计|小计|合計|總計|합계)[:.]?"
)


def fold(name: object) -> str:
    """The name without its case, spacing, Unicode form, or style of dash and apostrophe."""
    text = unicodedata.normalize("NFKC", str(name)).casefold().translate(_PLAIN)
    return "".join(text.split())


def heading(name: object) -> str:
    """A column's name reduced to letters and digits: "Origin_Station " is "originstation"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(name)).casefold()))


def headings(name: object) -> tuple[str, str]:
    """`heading` with and without a remark in brackets, as in "Riders (estimated)"."""
    return heading(name), heading(re.sub(r"[(\[（].*", "", str(name)))


def is_total(label: str) -> bool:
    """Whether the label says "total", in any of the usual languages."""
    return bool(_TOTAL.fullmatch(fold(label)))


def find_columns(table: Table, names: Iterable[str]) -> list[str]:
    """Every column that has one of `names`, in the order of `names`."""
    known = {column: headings(column) for column in table.columns}
    wanted = [heading(name) for name in ([names] if isinstance(names, str) else names)]
    found = [c for i in (0, 1) for name in wanted for c, forms in known.items() if forms[i] == name]
    return list(dict.fromkeys(found))


def find_column(table: Table, names: Iterable[str]) -> str | None:
    """The column with the first of `names` that occurs, whatever its case and punctuation."""
    return next(iter(find_columns(table, names)), None)


def require_columns(table: Table, wanted: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """For each key, the column with that name or one of its others. Raises for those missing."""
    found = {key: find_column(table, (key, *names)) for key, names in wanted.items()}
    present = quoted_list(table.columns, 12)
    missing = [
        f'{place(table)}: no column "{key}" among {present}. Add or rename one.'
        for key, column in found.items()
        if column is None
    ]
    if missing:
        raise InputError(*missing)
    return {key: column for key, column in found.items() if column is not None}
