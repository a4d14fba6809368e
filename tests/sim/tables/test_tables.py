"""Text, numbers, times and dates as people write them, and the limits on files."""

import datetime
import gzip

import numpy as np
import pytest

from sim.common.errors import InputError
from sim.tables import decode_text, limits, parse_numbers, parse_times, read_table
from sim.tables.column import Column
from sim.tables.dates import read_dates
from sim.tables.grid import Table


def column(*cells):
    return Table([Column.of(cells)], ["x"], [0], np.arange(len(cells)) + 2)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Gran Vía,Argüelles\nChâtelet,Opéra", "cp1252"),
        ("世界之窗,会展中心\n深圳北站,老街", "gb18030"),
        ("Киевская,Парк культуры\nОктябрьская,Добрынинская", "cp1251"),
        ("Gran Vía,老街", "utf-16"),
        ("Gran Vía,老街", "utf-16-be"),
        ("Gran Vía,老街", "utf-8-sig"),
    ],
)
def test_encodings(text, encoding):
    assert decode_text(text.encode(encoding), "f") == text


def test_known_words_tell_code_pages_apart(tmp_path):
    (tmp_path / "f").write_bytes("name,n\nMłociny,1\n".encode("cp1250"))
    assert read_table(tmp_path / "f", words=["Młociny"])["name"].tolist() == ["Młociny"]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (("1.5", "1,234"), (1.5, 1234)),
        (("1,5", "1.234"), (1.5, 1234)),
        (("1 234", "1'234.5", "1,23,456"), (1234, 1234.5, 123456)),
        (("1.2E+03", "１２", "12%"), (1200, 12, 0.12)),
    ],
)
def test_numbers(cells, numbers):
    assert parse_numbers(column(*cells), "x") == pytest.approx(numbers)


@pytest.mark.parametrize("cell", ["1.234", "nan", "inf", "-1", "", "12 or so"])
def test_doubtful_numbers_name_their_row(cell):
    with pytest.raises(InputError, match="row 3"):
        parse_numbers(column("1", cell), "x")


@pytest.mark.parametrize(
    "cell",
    [
        "19:30",
        "19:30:00",
        "7:30 PM",
        "7:30p.m.",
        "19h30",
        "19.30 Uhr",
        "下午7:30",
        "１９：３０",
        "2025-08-06T19:30:00.000+05:30",
        "8/16/2025 7:30:00 PM",
        "20250806193000",
        "0.8125",
    ],
)
def test_spellings_of_half_past_seven(cell):
    assert parse_times(column(cell), "x").tolist() == [70200]


def test_midnight_and_noon():
    assert parse_times(column("12:10 AM", "12:10 PM", "25:10"), "x").tolist() == [600, 43800, 90600]


def test_spellings_of_a_date():
    texts = ["2025-08-16", "20250816", "16.08.2025", "16/8/25", "Sat, 16 Aug 2025", "45885"]
    texts += ["August 16, 2025", "2025年8月16日"]
    assert np.unique(read_dates(texts)).tolist() == [datetime.date(2025, 8, 16).toordinal()]


def test_rows_keep_their_numbers_in_a_long_file(tmp_path):
    (tmp_path / "f").write_text("Title\n\na;b\n" + 'x;"1;2"\n' * 200 + "\ny;3\n")
    table = read_table(tmp_path / "f", ["a", "b"])
    assert table.index[-1] == 205 and table["b"].tolist() == ["1;2"] * 200 + ["3"]


def test_a_stray_quote_does_not_swallow_rows(tmp_path):
    (tmp_path / "f").write_text('a,b,c\n1,"x,2\n3,y,4\n5,z",6\n')
    with pytest.raises(InputError, match="row 2: a quoted cell runs on"):
        read_table(tmp_path / "f")


@pytest.mark.parametrize(
    ("limit", "pack"), [("FILE_BYTES", bytes), ("FILE_BYTES", gzip.compress), ("CELLS", bytes)]
)
def test_limits(tmp_path, monkeypatch, limit, pack):
    monkeypatch.setattr(limits, limit, 1000)
    (tmp_path / "f").write_bytes(pack(b"a,b\n" * 1000))
    with pytest.raises(InputError, match="over the limit"):
        read_table(tmp_path / "f")
