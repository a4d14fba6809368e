"""Trips modelled from gate counts, or from nothing."""

import numpy as np
import pytest

from sim import simulate
from sim.common.toml_files import validate
from sim.demand import gravity
from sim.scenario.loading import build
from sim.scenario.settings import Settings
from tests.support import line

HOUR = {"start": "07:00", "end": "08:00"}
GATES = "station,entries,exits\nA,100,40\nB,50,60\nC,30,50\nNA,20,50\n"
RIDE = 300 * abs(np.subtract.outer(range(4), range(4)))


def matrix(demand):
    return demand.matrix(4, 0, 10**6)


def test_trips_add_up_to_entries_and_exits_in_gravity_form(desk):
    demand = desk.read(GATES, **HOUR)
    trips = matrix(demand)
    assert trips.sum(axis=1) == pytest.approx([100, 50, 30, 20])
    assert trips.sum(axis=0) == pytest.approx([40, 60, 50, 50], abs=0.01)
    # The stations' factors cancel in a cross ratio, which leaves the deterrence.
    ratio = trips[0, 1] * trips[2, 3] / (trips[0, 3] * trips[2, 1])
    assert ratio == pytest.approx(np.exp(600 * gravity.DECAY))
    assert not trips.diagonal().any() and "gravity model" in demand.modelled


def test_forms_of_gate_counts_agree(desk):
    expected = matrix(desk.read(GATES, **HOUR))
    cells = [row.split(",") for row in GATES.split()[1:]]
    typed = "".join(f"{s},entry,{a}\n{s},exit,{b}\n" for s, a, b in cells)
    assert matrix(desk.read("station,type,count\n" + typed, **HOUR)) == pytest.approx(expected)
    desk.write("hour,station,riders\n" + "".join(f"7,{s},{b}\n" for s, _, b in cells), "out.csv")
    wide = "station,07:00-08:00\n" + "".join(f"{s},{a}\n" for s, a, _ in cells)
    assert matrix(desk.read(wide, exits_file="out.csv")) == pytest.approx(expected)


def test_exits_follow_entries_by_the_journey(desk):
    rows = "07:00,A,10,0\n07:10,B,0,10\n17:00,A,10,0\n17:20,NA,0,10\n"
    trips = desk.trips("time,station,entries,exits\n" + rows)
    assert trips["07:00-07:10 A B"] == trips["17:00-17:10 A NA"] == 10


def test_one_side_alone(desk):
    text = "hour,station,riders\n7,A,90\n7,B,60\n8,C,50\n"
    assert desk.read(text).matrix(4, 0, 8 * 3600).sum(axis=1) == pytest.approx([90, 60, 0, 0])
    exits = desk.read(text, times="exit")
    assert exits.by_exit and matrix(exits).sum(axis=0) == pytest.approx([90, 60, 50, 0])
    assert 'times = "exit"' in desk.refusal(desk.write(text, "hourly-exits.csv"))


def test_mean_ride_is_met(desk):
    trips = matrix(desk.read(trips=1000, mean_ride=420))
    assert (trips * RIDE).sum() / 1000 == pytest.approx(420, abs=0.5)
    assert "this network allows from" in desk.refusal(trips=1000, mean_ride=5000)


def test_thinning_keeps_each_stations_entries(desk, monkeypatch):
    whole = desk.read(trips=1000)
    monkeypatch.setattr(gravity, "MOST_ROWS", 100)
    thinned = desk.read(trips=1000)
    assert len(thinned.count) < len(whole.count)
    assert matrix(thinned).sum(axis=1) == pytest.approx(matrix(whole).sum(axis=1))


def test_from_nothing_runs_and_is_labelled(tmp_path):
    lines = {"L": line("ABC"), "M": line("YZ")}
    data = {"lines": lines, "trains": {"capacity": 500}, "demand": {"trips": 2000}}
    summary = simulate(build(validate(Settings, data, "x"), tmp_path / "x.toml")).summary
    assert summary["passengers"] == 2000 and summary["undelivered"] < 10
    assert "No trip in it was observed" in summary["modelled"]["demand"]


def test_refusals(desk):
    assert "either file" in desk.refusal()
    assert "over the limit" in desk.refusal(trips=10**9)
    assert "no train leaves" in desk.refusal(trips=10, start="02:00", end="03:00")
    assert "counts are zero" in desk.refusal("station,entries,exits\nA,0,0\n", **HOUR)
