"""Each change to the service, against an answer worked out on paper."""

import pytest

from tests.sim.whatif.railway import ask, between, departures, exits
from tests.support import line

ONE = [("07:04:00", "A", "D")]  # takes the 07:05 and arrives at 07:10


def test_cancel_costs_a_headway(tmp_path):
    riders = [*ONE, ("07:06:00", "A", "D")]
    found = ask(tmp_path, riders, {"kind": "cancel", "trips": ["1_0_02"]})
    assert exits(found.baseline) == ["07:10:00", "07:15:00"]
    assert exits(found.changed) == ["07:15:00", "07:15:00"]
    assert found.figures.difference["mean_wait_s"] == 150
    assert found.figures.difference["train_hours"] == pytest.approx(-300 / 3600)


def test_cancel_every_other_train_by_its_time_at_a_station(tmp_path):
    change = {"station": "C", "start": "07:03", "end": "07:20", "direction": 0, "every": 2}
    found = ask(tmp_path, ONE, {"kind": "cancel"} | change)
    kept = departures(found.changed.timetable, "A", end="07:25")
    assert kept == ["07:00:00", "07:10:00", "07:20:00"]


def test_headway(tmp_path):
    change = {"kind": "headway", "headway": 120, "start": "07:00", "end": "07:10"}
    found = ask(tmp_path, [("07:01:00", "A", "D")], change)
    minutes = [time[3:5] for time in departures(found.changed.timetable, "A", end="07:16")]
    assert minutes == ["00", "02", "04", "06", "08", "10", "15"]
    assert exits(found.changed) == ["07:07:00"]
    assert found.effects.value["winners"] == 1


def test_a_headway_of_two_minutes_needs_more_trains(tmp_path):
    # A trip and its turnaround take 420 s. Each end needs 420 / 300, rounded up; then 420 / 120.
    fleet = ask(tmp_path, ONE, {"kind": "headway", "headway": 120}).figures.loc["fleet"]
    assert (fleet.baseline, fleet.changed) == (4, 8)


def test_a_longer_headway_keeps_the_mix_of_short_and_full_trains(tmp_path):
    lines = {"1": line("ABCD", headway=600, services=[{"headway": 600, "offset": 300, "to": "C"}])}
    change = {"kind": "headway", "headway": 600, "start": "07:00", "end": "08:20", "direction": 0}
    timetable = ask(tmp_path, ONE, change, lines=lines).changed.timetable
    new = [trip.stations[-1] for trip in timetable.trips() if "new" in trip.id]
    assert (len(new), new.count("D")) == (8, 4)


def test_shift(tmp_path):
    riders = [*ONE, ("07:05:30", "A", "D")]
    found = ask(tmp_path, riders, {"kind": "shift", "seconds": 90, "trips": "1_0_02"})
    assert exits(found.changed) == ["07:11:30", "07:11:30"]
    assert found.journeys.change_s.tolist() == [90, -210]


def test_add(tmp_path):
    change = between("B", "D", kind="add", line="1", time="07:03", count=2, headway=120, capacity=1)
    found = ask(tmp_path, [("07:02:00", "B", "D")] * 3 + [("07:02:00", "D", "B")], change)
    assert exits(found.changed) == ["07:06:20", "07:08:20", "07:10:00", "07:08:20"]
    assert len(found.changed.timetable) == len(found.baseline.timetable) + 2


@pytest.mark.parametrize("size", [{"capacity": 3}, {"factor": 1.5}])
def test_train_length(tmp_path, size):
    found = ask(tmp_path, ONE * 4, {"kind": "train-length"} | size, trains={"capacity": 2})
    assert exits(found.changed) == ["07:10:00"] * 3 + ["07:15:00"]
    assert found.figures.difference["left_behind"] == -1


def test_short_turn(tmp_path):
    riders = [*ONE, ("07:04:00", "A", "C"), ("07:04:00", "D", "A"), ("07:04:00", "C", "A")]
    found = ask(tmp_path, riders, between("C", "A", kind="short-turn", start="07:05", end="07:06"))
    assert exits(found.changed) == ["07:15:00", "07:08:20", "07:15:00", "07:10:00"]


def test_skip_stops(tmp_path):
    # With 30 s dwells the 07:05 is at B from 07:06:40 to 07:07:10, and at D at 07:11:00.
    riders = [*ONE, ("07:04:00", "A", "B"), ("07:04:00", "B", "D")]
    change = {"kind": "skip-stops", "stations": "B", "saving": 20, "trips": "1_0_02"}
    found = ask(tmp_path, riders, change, lines={"1": line("ABCD", dwell=30)})
    assert exits(found.baseline) == ["07:11:00", "07:06:40", "07:11:00"]
    assert exits(found.changed) == ["07:10:10", "07:11:40", "07:16:00"]


def test_changes_apply_in_order(tmp_path):
    add = {"kind": "add", "line": "1", "direction": 0, "time": "07:02"}
    shift = {"kind": "shift", "trips": "1_0_new_070200", "seconds": 150}
    found = ask(tmp_path, ONE, add, shift)
    assert exits(found.changed) == ["07:09:30"]
    assert "under 60 s after the one before" in found.notes[0]
