"""What `check` says about tracks."""

from tests.sim.railway.layouts import side_by_side
from tests.support import railweave


def test_check_lists_the_tracks_and_a_table_that_corrects_them(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    path = side_by_side(tmp_path).path
    assert railweave("check", path) == 0
    said = capsys.readouterr().out
    assert "Stop B to Stop C P | Q likely 1 section in common" in " ".join(said.split())
    table = said[said.index("[[tracks.") : said.index("Demand:")]
    path.write_text(f"{path.read_text()}\n{table}")
    assert railweave("check", path) == 0
    assert "P + Q given tracks.shared[1]" in " ".join(capsys.readouterr().out.split())
