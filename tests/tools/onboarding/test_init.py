"""`railweave init` writes a scenario that runs."""

import datetime
import re
import shutil
import tomllib

import pytest

from sim import load
from tests.sim.gtfs.feeds import WEEK, stops, write
from tests.support import railweave, summary_of, write_rows
from tools.commands.opening import open_scenario

TRIPS = {"w R 0 week": "A 12:10 B 12:12 C 12:15", "s R 0 sunday": "A 12:30 B 12:32 C 12:35"}
CALENDAR = WEEK + "week,1,1,1,1,1,0,0,20240101,20241231\nsunday,0,0,0,0,0,0,1,20240101,20241231"


@pytest.fixture(autouse=True)
def in_a_study(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path / "study")


def counts(folder, date, destination="C"):
    rows = [(date, 11, "A", "B", 30), (date, 11, "A", destination, 12)]
    write_rows(folder / "od.csv", ["date", "hour", "origin", "destination", "riders"], rows)
    return folder / "od.csv"


def test_the_scenario_runs_after_its_folder_has_moved(tmp_path, capsys):
    home = tmp_path / "study"
    feed = write(home, TRIPS, calendar=CALENDAR)
    assert railweave("init", feed, counts(home, "2024-03-05"), "--out", "plans/one.toml") == 0
    assert "Capacity is a guess" in capsys.readouterr().out
    moved = shutil.copytree(home, tmp_path / "moved") / "plans/one.toml"
    shutil.rmtree(feed)
    assert railweave("simulate", moved, "--no-report", "--engine", "simpy", "--out", "out") == 0
    assert summary_of("out")["delivered"] == 42


@pytest.mark.parametrize(
    ("demand_day", "service_day", "trip"),
    [
        ("2024-03-03", "2024-03-03", "s"),
        ("2025-08-06", "2024-01-02", "w"),
        ("2025-08-10", "2024-01-07", "s"),
    ],
    ids=["same-day", "midweek-after-the-feed-ends", "sunday-after-the-feed-ends"],
)
def test_the_day_follows_the_demand(tmp_path, demand_day, service_day, trip):
    feed = write(tmp_path, TRIPS, calendar=CALENDAR)
    assert railweave("init", feed, counts(tmp_path, demand_day)) == 0
    study = load("scenario.toml")
    assert study.settings.timetable.date == datetime.date.fromisoformat(service_day)
    assert study.timetable.ids.tolist() == [trip]


def test_it_retimes_the_whole_day_on_the_usual_weekdays(tmp_path):
    """The 4th is a holiday, the 7th a little busy, and the 9th a Saturday."""
    riders = {4: 20, 5: 100, 6: 104, 7: 115, 8: 98, 9: 100}
    rows = [(f"2024-03-0{day}", 11, "A", "B", n) for day, n in riders.items()]
    write_rows(tmp_path / "od.csv", ["date", "hour", "origin", "destination", "riders"], rows)
    files = write(tmp_path, TRIPS, calendar=CALENDAR), tmp_path / "od.csv"
    assert railweave("init", *files) == 0
    settings = load("scenario.toml").settings
    assert (settings.optimise, settings.period) == ({"model": "retime"}, None)
    assert [date.day for date in settings.demand.date] == [5, 6, 8]
    assert railweave("init", *files, "--force", "--date", "2024-03-07") == 0
    assert load("scenario.toml").settings.demand.date == datetime.date(2024, 3, 7)


def test_without_demand_it_is_modelled_and_buses_are_left_out(tmp_path, capsys):
    trips = {"m M": "A 08:00 B 08:02", "n M": "A 09:00 B 09:02", "t T": "B 08:09 C 08:15"}
    routes = "route_id,route_type\nM,1\nT,0\nX,3"
    assert (
        railweave("init", write(tmp_path, trips | {"x X": "C 08:00 D 08:09"}, routes=routes)) == 0
    )
    study = load("scenario.toml")
    assert {line.id: line.capacity for line in study.network.lines} == {"M": 1500, "T": 250}
    assert study.demand.modelled
    assert "Modelled demand" in capsys.readouterr().out


def test_every_key_that_is_commented_out_can_be_used(tmp_path):
    feed = write(tmp_path, TRIPS, calendar=CALENDAR)
    assert railweave("init", feed, counts(tmp_path, "2024-03-05"), "--capacity", 90) == 0
    file = tmp_path / "study/scenario.toml"
    file.write_text(re.sub(r"(?m)^#(?=\S)", "", file.read_text("utf-8")), "utf-8")
    study = open_scenario(str(file))
    assert (study.period, study.settings.optimise["max_shift"]) == ((43200, 46800), 900)
    assert study.network.line("R").capacity == 90


def test_names_in_the_feed_cannot_become_keys(tmp_path):
    name = '"Oak\nseed = 9\x07"'
    places = stops(("A", name, 0), ("A2", name, 5), ("B", "B", 900), ("C", "C", 2000))
    agency = 'agency_name\n"Rail ""One""\n[period]"'
    assert railweave("init", write(tmp_path, stops=places, agency=agency)) == 0
    text = (tmp_path / "study/scenario.toml").read_text("utf-8")
    assert "(A: A + A2)" in text
    assert set(tomllib.loads(text)) == {
        "format",
        "name",
        "timetable",
        "trains",
        "transfers",
        "running",
        "demand",
        "optimise",
    }


def test_nothing_is_overwritten_unasked_or_by_a_failure(tmp_path, capsys):
    feed, file = write(tmp_path), tmp_path / "study/scenario.toml"
    file.write_text("mine")
    assert railweave("init", feed) == 2
    assert "--force" in capsys.readouterr().err
    assert railweave("init", feed, "--force", "--date", "2030-01-01") == 2
    assert "service from 2024-01-01 to 2024-12-31" in capsys.readouterr().err
    assert railweave("init", feed, "lost.csv", "--force") == 2
    assert file.read_text() == "mine"
    assert railweave("init", feed, "--force") == 0
