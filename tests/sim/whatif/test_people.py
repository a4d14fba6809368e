"""Each change to demand and to stations, against an answer worked out on paper."""

import pytest

from sim import what_if
from sim.common.clock import to_clock
from tests.sim.whatif.railway import ask, exits
from tests.support import line, scenario

ONE = [("07:04:00", "A", "D")]
# Line 2 leaves C at 07:10:00, 100 s after the 07:05 from A gets there, and reaches E at 07:11:40.
TWO_LINES = {"1": line("ABCD"), "2": line("CE")}


def test_growth_fills_the_train(tmp_path):
    found = ask(tmp_path, ONE * 10, {"kind": "growth", "percent": 50}, trains={"capacity": 12})
    assert exits(found.changed) == ["07:10:00"] * 12 + ["07:15:00"] * 3
    assert found.changed.passengers.id.is_unique
    assert found.effects.value["losers"] == 0


@pytest.mark.parametrize(
    ("limits", "total"),
    [
        ({"percent": -50}, 15),
        ({"percent": -100}, 0),
        ({"percent": 250}, 105),
        ({"percent": 100, "origins": "B"}, 50),
        ({"percent": 100, "destinations": "D"}, 40),
        ({"percent": 100, "lines": "2"}, 50),
        ({"percent": 100, "end": "07:30"}, 40),
    ],
)
def test_growth_within_limits(tmp_path, limits, total):
    riders = ONE * 10 + [("08:00:00", "B", "E")] * 20
    found = ask(tmp_path, riders, {"kind": "growth"} | limits, lines=TWO_LINES)
    assert found.changed.summary["passengers"] == total


def test_growth_of_counts_is_exact_in_the_period_and_nested(tmp_path):
    counts = [("07:00", "07:30", "A", "D", 70), ("07:30", "08:00", "A", "D", 100)]
    tables = {"lines": {"1": line("ABCD")}, "period": {"start": "07:30", "end": "08:00"}}
    study = scenario(tmp_path, counts=counts, **tables)
    less, more = (
        what_if(study, [{"kind": "growth", "percent": p}]).changed.passengers for p in (20, 30)
    )
    assert (len(less), len(more)) == (120, 130)
    assert less.entry_s.tolist() == more.entry_s.tolist()[:120]
    assert more.entry_s.between(27000, 28799).all()


def test_an_event_crowd_takes_the_places(tmp_path):
    # 250 come from 07:02:30 to 07:05:00, and trains take 100. The regular is behind 150 of them.
    event = {"kind": "event", "station": "A", "people": 250, "start": "07:02:30", "end": "07:05"}
    found = ask(tmp_path, ONE, event)
    assert exits(found.changed)[0] == "07:15:00"
    assert found.changed.passengers.trips.value_counts().to_dict() == {
        "1_0_02": 100,
        "1_0_03": 100,
        "1_0_04": 51,
    }
    assert set(found.changed.passengers.destination) == {"D"}
    assert found.changed.summary["peak_platform_crowd"] == 251


def test_a_crowd_on_its_way_to_an_event(tmp_path):
    event = {"station": "D", "people": 60, "start": "08:00", "end": "08:10", "homes": ["A", "B"]}
    crowd = ask(tmp_path, ONE, {"kind": "event", "arriving": True} | event).changed.passengers[1:]
    assert crowd.origin.value_counts().to_dict() == {"A": 30, "B": 30}
    assert "08:00" < to_clock(crowd.exit_s.mean()) < "08:10"


@pytest.mark.parametrize(
    ("walk", "arrives"),
    [
        ({"seconds": 99}, "07:11:40"),
        ({"seconds": 100}, "07:16:40"),
        ({"seconds": 100, "stations": "B"}, "07:11:40"),
        ({"seconds": 100, "from_line": "2"}, "07:11:40"),
        ({"seconds": 100, "stations": "C", "from_line": "1", "to_line": "2"}, "07:16:40"),
        ({"seconds": 100, "start": "07:30"}, "07:11:40"),
        ({"seconds": 59, "gate": True}, "07:11:40"),
        ({"seconds": 60, "gate": True}, "07:16:40"),
    ],
)
def test_walk(tmp_path, walk, arrives):
    tables = {"lines": TWO_LINES, "platforms": {"gate_walk": 30}}
    found = ask(tmp_path, [("07:04:00", "A", "E")], {"kind": "walk"} | walk, **tables)
    assert exits(found.changed) == [arrives]


def test_platform_limit(tmp_path):
    riders = [(f"07:0{minute}:00", "A", "D") for minute in (1, 2, 3, 4)]
    change = {"kind": "platform-limit", "stations": "A", "limit": 2}
    found = ask(tmp_path, riders, change, platforms={"limit": 3})
    platform = found.platforms.set_index(["station", "platform"]).loc["A", "1 to D"]
    assert platform.to_dict() == {
        "limit": 2,
        "baseline_peak_crowd": 4,
        "baseline_over_limit_s": 60,  # the fourth comes at 07:04
        "peak_crowd": 4,
        "over_limit_s": 120,  # the third at 07:03
    }


CLOSED = {"kind": "closure", "station": "C", "start": "07:00", "end": "07:12"}
AT_C = [("07:04:00", "C", "D"), ("07:04:00", "A", "C"), ("07:04:00", "A", "E"), *ONE]


def test_closure(tmp_path):
    # The first train to stop at C again is the 07:10 from A; line 2 then leaves at 07:15.
    found = ask(tmp_path, [*AT_C, ("07:12:00", "C", "D")], CLOSED, lines=TWO_LINES)
    assert exits(found.changed) == [None, None, "07:16:40", "07:10:00", "07:15:00"]
    assert found.effects.value[["cut_off", "losers"]].tolist() == [2, 3]


def test_closed_gates_with_another_station_to_walk_to(tmp_path):
    # The first reaches B at 07:07, after the 07:06:40. The second leaves that train and walks.
    change = CLOSED | {"instead": "B", "walk": 180, "trains_stop": True}
    found = ask(tmp_path, [*AT_C, ("07:04:00", "C", "B")], change, lines=TWO_LINES)
    assert exits(found.changed) == ["07:15:00", "07:09:40", "07:11:40", "07:10:00", "07:07:00"]
    assert found.changed.passengers.origin.tolist() == ["C", "A", "A", "A", "C"]


def test_metering(tmp_path):
    # Six come at 07:03 and go in 30 s apart. The fifth gets in as the 07:05 leaves.
    change = {"kind": "metering", "stations": "A", "per_minute": 2}
    found = ask(tmp_path, [("07:03:00", "A", "D")] * 6, change)
    assert found.journeys.outside_s.tolist() == [0, 30, 60, 90, 120, 150]
    assert exits(found.changed) == ["07:10:00"] * 4 + ["07:15:00"] * 2
    assert found.gates[["queue", "entries"]].to_numpy().tolist() == [[5, 2], [3, 2], [1, 2]]
    keys = ["peak_platform_crowd", "peak_outside_queue", "mean_outside_wait_s", "mean_journey_s"]
    assert found.figures.changed[keys].tolist() == [4, 5, 90, 520]


def test_the_queue_goes_in_when_metering_ends(tmp_path):
    change = {"kind": "metering", "stations": "A", "per_minute": 2, "end": "07:04:10"}
    found = ask(tmp_path, [("07:03:00", "A", "D")] * 5, change)
    assert found.journeys.outside_s.tolist() == [0, 30, 60, 70, 70]
