"""Tables of results as CSV, beside Arrow's writer."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

from sim.results.tables import frame
from sim.tables.column import Column
from tools.output.csv_file import write_csv


def written(table, folder):
    write_csv(table, folder / "table.csv")
    return (folder / "table.csv").read_bytes()


@pytest.mark.parametrize(("name", "quoting"), [("老街", "none"), ('a "b",\nc', "needed")])
def test_values_are_spelt_as_arrow_spells_them(tmp_path, monkeypatch, name, quoting):
    monkeypatch.setattr("tools.output.csv_file.ROWS_AT_ONCE", 70)
    rng = np.random.default_rng(0)
    edges = [0, -0.0, 80, 1e-6, 1e-7, 9999999999.5, 1e10, np.nan, np.inf, -np.inf]
    numbers = np.r_[edges, rng.normal(size=190) * 10.0 ** rng.integers(-12, 24, 190)]
    table = pd.DataFrame(
        {
            "double": numbers,
            "single": numbers.astype(np.float32),
            "whole": rng.integers(-(10**18), 10**18, 200),
            "gaps": pd.array([1, None] * 100, "Int64"),
            "flag": [True, False] * 100,
            "text": [name, "", None, "7"] * 50,
            "kind": pd.Categorical(["a", None] * 100),
            "nothing": None,
        }
    )
    expected = io.BytesIO()
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting)
    pyarrow.csv.write_csv(pa.Table.from_pandas(table), expected, options)
    assert written(table, tmp_path).partition(b"\n")[2] == expected.getvalue()


def test_plain_columns_are_written_as_their_frame_is(tmp_path):
    table = {
        "=name": Column.coded(np.array([2, 0, 2]), ["A", "unused, so unquoted", "B"]),
        "exit_s": np.ma.MaskedArray([5, -1, 7], [False, True, False]),
    }
    expected = b"'=name,exit_s\nB,5\nA,\nB,7\n"
    assert written(table, tmp_path) == written(frame(table), tmp_path) == expected


def test_formulas_are_disarmed_and_negative_numbers_are_not(tmp_path):
    table = {"x": Column.of(["-1.5", "-1+1", "@a", "\tb"])}
    assert written(table, tmp_path) == b'x\n"-1.5"\n"\'-1+1"\n"\'@a"\n"\'\tb"\n'
