"""Splitting, Arrow and the csv module each read some files, and must read them alike."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.gtfs.table import parse_table
from sim.tables.column import Column, groups, repeats
from sim.tables.delimited import read_delimited
from sim.tables.regular import read_regular

LETTERS = st.sampled_from(["a1 \xa0é街", 'a1 ,;"', "a\n"])
ROWS = LETTERS.flatmap(
    lambda letters: st.lists(st.tuples(*[st.text(letters, max_size=3)] * 3), min_size=1, max_size=8)
)
ROUTES = [
    {"sim.tables.regular.BYTES_AT_ONCE": 10},
    {"sim.tables.regular.LARGE": 0},
    {f"sim.{home}.read_regular": lambda *_: None for home in ("gtfs.table", "tables.delimited")},
]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(ROWS, st.sampled_from(",;\t"), st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_every_route_reads_the_cells_that_were_written(rows, separator, ending, ended):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=ending).writerows(["xyz", *rows])
    raw = stream.getvalue().removesuffix("" if ended else ending).encode()
    trimmed = {n: [cell.strip() for cell in row] for n, row in enumerate(rows, 2)}
    expected = {n: row for n, row in trimmed.items() if any(row)}
    for route in ROUTES:
        with pytest.MonkeyPatch.context() as patch:
            for name, value in (route | {"sim.tables.delimited.HEAD": 1}).items():
                patch.setattr(name, value)
            patch.setattr("sim.tables.delimited._separator", lambda _: separator)
            feed, grid = parse_table(raw, "f"), read_delimited(raw, "f", None, ())
        cells = [list(row.values()) for row in feed.records()]
        assert dict(zip(feed.row, cells, strict=True)) == expected
        assert dict(zip(grid.index[1:], grid.rows(1), strict=True)) == expected


@pytest.mark.parametrize("large", [0, 100])
def test_the_fast_routes_take_regular_text_and_no_other(monkeypatch, large):
    monkeypatch.setattr("sim.tables.regular.LARGE", large)
    [column] = read_regular(b"head\na,b\r\nc,d", 5, ",", 2, [1])
    assert column.tolist() == ["b", "d"]
    assert read_regular(b"a,b,c\nd\n", 0, ",", 2, [1]) is None


def test_distinct_values_come_in_order_of_first_appearance():
    column = Column.joined([Column.of(["unused", "b", "a"]), Column.of(["c", "a", "b"])])
    codes, texts = column.take(np.array([4, 1, 2, 3, 5])).distinct()
    assert (codes.tolist(), texts) == ([0, 1, 0, 2, 1], ["a", "b", "c"])


@pytest.mark.parametrize("scale", [1, 10**8])
def test_groups_are_numbered_in_order(scale):
    group = groups(np.array([1, 0, 1, 1, 0]) * scale, np.array([-1, 0, 0, -1, 0]) * scale)
    assert group.tolist() == [1, 0, 2, 1, 0]
    assert repeats(group).tolist() == [False, False, False, True, True]
