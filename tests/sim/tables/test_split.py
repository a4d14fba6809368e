"""The CSV parser, against the cells that were written and against Python's csv module."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.common.errors import InputError
from sim.gtfs.table import parse_table
from sim.tables.column import Column, groups, repeats
from sim.tables.delimited import read_delimited
from sim.tables.split import split_cells

LETTERS = st.sampled_from(["a1 \xa0é街", 'a1 ,;"', "a\n"])
ROWS = LETTERS.flatmap(
    lambda letters: st.lists(st.tuples(*[st.text(letters, max_size=3)] * 3), min_size=1, max_size=8)
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(ROWS, st.sampled_from(",;\t"), st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_feeds_and_demand_read_the_cells_that_were_written(rows, separator, ending, ended):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=ending).writerows(["xyz", *rows])
    raw = stream.getvalue().removesuffix("" if ended else ending).encode()
    trimmed = {n: [cell.strip() for cell in row] for n, row in enumerate(rows, 2)}
    expected = {n: row for n, row in trimmed.items() if any(row)}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sim.tables.delimited._separator", lambda _: separator)
        feed, grid = parse_table(raw, "f"), read_delimited(raw, "f", None, ())
    cells = [list(row.values()) for row in feed.records()]
    assert dict(zip(feed.row, cells, strict=True)) == expected
    assert dict(zip(grid.index[1:], grid.rows(1), strict=True)) == expected


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.text('aé ,,""\n\r', min_size=1, max_size=30), st.sampled_from(", ，"))
def test_untidy_text_splits_as_the_csv_module_splits_it(text, separator):
    text = text.replace(",", separator) + "a"
    if separator == " ":  # such files come here with Unix line ends
        text = text.replace("\r", "\n")
    rows = list(csv.reader(io.StringIO(text, ""), delimiter=separator, skipinitialspace=True))
    columns, widths = split_cells(text.encode(), separator, "f")
    assert len(widths) == len(rows)
    for i, row in enumerate(rows):
        padded = row + [""] * (len(columns) - len(row))
        assert [column[i].strip() for column in columns] == [cell.strip() for cell in padded]
        assert widths[i] == len(row) or not "".join(row)


def test_rows_of_other_widths_keep_their_place_across_blocks(monkeypatch):
    monkeypatch.setattr("sim.tables.split.BYTES_AT_ONCE", 32)
    sizes = [1] * 30 + [2, 3, 2, 2, 1] * 30
    text = "\n".join(",".join([str(i)] * size) for i, size in enumerate(sizes))
    columns, widths = split_cells(text.encode(), ",", "f")
    assert columns[0].tolist() == [str(i) for i in range(len(sizes))]
    assert widths.tolist() == sizes


@pytest.mark.parametrize("at_once", [1 << 12, 1 << 22])
def test_an_open_quote_in_a_long_file_names_its_row(monkeypatch, at_once):
    monkeypatch.setattr("sim.tables.split.BYTES_AT_ONCE", at_once)
    raw = b"a,b\nshort\n" + b"1,2\n" * 5000 + b'1,"2\n' + b"1,2\n" * 50_000
    with pytest.raises(InputError, match="row 5003: a cell has no end"):
        read_delimited(raw, "f", None, ())
    with pytest.raises(InputError, match="row 5003: a quote is not closed"):
        parse_table(raw, "f", ["a"])


def test_distinct_values_come_in_order_of_first_appearance():
    column = Column.joined([Column.of(["unused", "b", "a"]), Column.of(["c", "a", "b"])])
    codes, texts = column.take(np.array([4, 1, 2, 3, 5])).distinct()
    assert (codes.tolist(), texts) == ([0, 1, 0, 2, 1], ["a", "b", "c"])


@pytest.mark.parametrize("scale", [1, 10**8])
def test_groups_are_numbered_in_order(scale):
    group = groups(np.array([1, 0, 1, 1, 0]) * scale, np.array([-1, 0, 0, -1, 0]) * scale)
    assert group.tolist() == [1, 0, 2, 1, 0]
    assert repeats(group).tolist() == [False, False, False, True, True]
