"""What is printed for people."""

import pytest

from tools.console import terminal
from tools.wording.results import compared_rows


@pytest.mark.parametrize("columns", [20, 60])
def test_tables_break_lines_only_between_words(monkeypatch, capsys, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    row = ["Krantivira_Sangolli_Rayanna_Station", "a b c d e f g h i j k l", "12,345"]
    terminal.table(["Station", "About", "People"], [row])
    printed = capsys.readouterr().out
    assert set(" ".join(row).split()) <= set(printed.split())
    assert max(map(len, printed.splitlines())) <= 60


def test_a_change_from_zero_is_the_figure_itself():
    before, after = {"wait_s": 0, "cost": 0}, {"wait_s": 75, "cost": -5}
    rows = compared_rows(before, after, {"wait_s": "Wait", "cost": "Cost"})
    assert [row[-1] for row in rows] == ["+1 min 15 s", "-5"]
