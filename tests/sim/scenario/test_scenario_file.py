"""Scenario files: written lines, and errors that name the place and the cure."""

import pytest

from sim import InputError, load
from tests.support import line, scenario, write_scenario

ONE = [("07:01", "A", "B")]


def test_a_written_line_runs_both_ways(tmp_path):
    written = line("ABC", run_times=[100, 200], dwell=20, last="07:05", offset=[0, 30])
    trips = {t.id: t for t in scenario(tmp_path, ONE, lines={"L": written}).timetable.trips()}
    assert list(trips) == ["L_0_1", "L_0_2", "L_1_1"]
    down = trips["L_1_1"].shifted(-7 * 3600)
    assert (down.stations, down.arrivals, down.departures) == (
        ("C", "B", "A"),
        (30, 230, 350),
        (30, 250, 350),
    )


def test_a_skipped_stop_saves_its_dwell(tmp_path):
    written = line(
        "ABC", dwell=20, headway=None, services=[{"headway": 600, "skip": ["B"], "capacity": 7}]
    )
    trip = scenario(tmp_path, [("07:01", "A", "C")], lines={"L": written}).timetable.trips()[0]
    assert (trip.stations, trip.arrivals[1] - trip.departures[0], trip.capacity) == (
        ("A", "C"),
        200,
        7,
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"trains": {"capasity": 5}}, 'trains.capasity: unknown key. Did you mean "capacity"'),
        ({"perod": {}}, 'perod: unknown key. Did you mean "period"'),
        (
            {"lines": {"L": line("AB", hedway=5)}},
            'lines.L.hedway: unknown key. Did you mean "headway"',
        ),
        ({"lines": {"L": line("AB", services=[{"frm": "A"}])}}, r'services\[1\].frm.*"from"'),
        ({"lines": {"L": line("ABC", run_times=[5])}}, "run_times: 1 values for 2 sections"),
        ({"lines": {"L": line("AB", headway=0)}}, "lines.L.headway: should be greater than 0"),
        ({"lines": {"L": line("AB", headway=None)}}, "lines.L: no trains"),
        ({"lines": {"L": line("AB", last="06:00")}}, "last comes before first"),
        ({"lines": {"L": line("AB", skip=["Q"])}}, '"Q" is not on the line'),
        ({"lines": {}}, "no timetable"),
        ({"trains": {}}, 'line "L" has no capacity'),
        ({"stations": {"a": {"walk": 5}}}, 'no station "a". Did you mean "A"'),
        ({"period": {"start": "7h", "end": "08:00"}}, "period.start: '7h' is not a time of day"),
        ({"period": {"start": "08:00", "end": "07:00"}}, "end must come after start"),
        ({"period": {"start": "15:00", "end": "16:00"}}, "no train runs then"),
        ({"format": 2}, "reads format 1, not 2"),
    ],
)
def test_bad_settings(tmp_path, tables, message):
    with pytest.raises(InputError, match=message) as error:
        scenario(tmp_path, ONE, **{"lines": {"L": line("AB")}} | tables)
    assert "scenario.toml" in str(error.value)


def test_all_bad_keys_are_listed_at_once(tmp_path):
    with pytest.raises(InputError) as error:
        scenario(tmp_path, ONE, lines={"L": line("AB")}, trains={"capacity": -1, "x": 1}, y=2)
    assert len(error.value.problems) == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows(tmp_path, encoding):
    path = write_scenario(tmp_path, ONE, lines={"L": line("AB")}, name="Zürich")
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load(path).name == "Zürich"


def test_broken_toml_names_the_line(tmp_path):
    (tmp_path / "s.toml").write_text("format = 1\nname = Metro\n")
    with pytest.raises(InputError, match=r"s\.toml.*line 2"):
        load(tmp_path / "s.toml")


def test_a_misspelt_bundled_name():
    with pytest.raises(InputError, match='Did you mean "suzhou-peak"'):
        load("suzhou-peek")
