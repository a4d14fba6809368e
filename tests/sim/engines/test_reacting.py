"""Trains that react, against cases worked out on paper."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sim import InputError, simulate, what_if
from sim.common.clock import to_clock
from sim.engines.reference.disruptions import Disruptions
from sim.scenario.riders import draw_riders
from sim.simulator import Simulator
from tests.support import crossing, line, railweave, scenario

SEVEN = 7 * 3600
NOBODY = [("07:00:00", "A", "B")]
HOLD = {"kind": "hold", "station": "B", "trips": "1_0_1", "seconds": 200}


def three_trains(folder, passengers=NOBODY, **reaction):
    """They leave A at 0, 120 and 240 s after 07:00. A section takes 100 s, and a stop 20 s."""
    one_way = line("ABCD", dwell=20, headway=120, last="07:04", direction=0)
    return scenario(folder, passengers, lines={"1": one_way}, reaction=reaction)


def times(result, trip):
    """Each arrival and departure in turn, from leaving A, in seconds after 07:00."""
    found = next(each for each in result.timetable.trips() if each.id == trip)
    return [t - SEVEN for call in zip(found.arrivals, found.departures, strict=True) for t in call][
        1:-1
    ]


def test_delay_spreads_over_three_trains(tmp_path):
    # The timetable leaves 100 s from one train leaving to the next arriving, and 60 s are needed.
    # So each train is 40 s less late than the one before: 200, 160, 120.
    found = what_if(three_trains(tmp_path), [HOLD])
    assert times(found.changed, "1_0_1") == [0, 100, 320, 420, 440, 540]
    assert times(found.changed, "1_0_2") == [120, 380, 400, 500, 520, 620]
    assert times(found.changed, "1_0_3") == [240, 460, 480, 580, 600, 700]
    assert found.effects.value["trains_late"] == 3


def test_with_no_separation_only_the_held_train_is_late(tmp_path):
    found = what_if(three_trains(tmp_path, separation=0), [HOLD])
    assert set(found.delays.trip) == {"1_0_1"}


def test_recovery_time_is_used(tmp_path):
    # 10 s are made up on each section and 15 s at each stop, but never ahead of the timetable.
    study = three_trains(tmp_path, recovery=0.1, min_dwell=5)
    assert times(what_if(study, [HOLD]).changed, "1_0_1") == [0, 100, 320, 410, 415, 505]
    short = what_if(study, [HOLD | {"seconds": 12}]).changed
    assert times(short, "1_0_1") == [0, 100, 132, 222, 240, 340]


@pytest.mark.parametrize(("knock_on", "leaves"), [(True, "07:09:20"), (False, "07:07:30")])
def test_a_late_arrival_delays_the_units_next_trip(tmp_path, knock_on, leaves):
    # Due at C at 07:03:20, and back at 07:07:30. It comes 240 s late and turns in 120 s.
    shuttle = line("ABC", headway=900, offset=[0, 450], last="07:20")
    study = scenario(tmp_path, NOBODY, lines={"1": shuttle}, reaction={"knock_on": knock_on})
    changed = what_if(study, [HOLD | {"seconds": 240}]).changed
    assert to_clock(SEVEN + times(changed, "1_1_1")[0]) == leaves


def test_dwell_grows_with_boarding_alighting_and_crowding(tmp_path):
    # At B, 50 board a train for 100: 10 + 50 × 1 × (1 + 2 × 0.5²) = 85 s. At C they alight:
    # 10 + 50 × 0.4 × 1.5 = 40 s.
    rules = {"board_time": 1, "alight_time": 0.4, "crowding": 2}
    result = simulate(three_trains(tmp_path, [("07:00:00", "B", "C")] * 50, **rules))
    assert times(result, "1_0_1") == [0, 100, 185, 285, 325, 425]
    assert result.summary["engine"] == "simpy"


def bunching(folder, **reaction):
    """The gap behind a train that was held for 30 s, at the end of a busy line."""
    stations = "ABCDEFGHIJ"
    riders = [(to_clock(t), s, "J") for s in stations[1:-1] for t in range(SEVEN, SEVEN + 3000, 5)]
    busy = line(stations, dwell=60, direction=0, last="07:40", capacity=1000)
    reaction = {"board_time": 0.8, "door_time": 12, "separation": 20, "min_dwell": 0} | reaction
    study = scenario(folder, riders, lines={"1": busy}, reaction=reaction)
    changed = what_if(study, [HOLD | {"trips": "1_0_6", "seconds": 30}]).changed
    late = [
        times(changed, trip)[-1] - start - 1380
        for trip, start in (("1_0_6", 1500), ("1_0_7", 1800))
    ]
    return late


def test_a_late_train_gets_later_and_holding_spreads_the_gap(tmp_path):
    held, behind = bunching(tmp_path)
    _, kept_behind = bunching(tmp_path, hold_headway=1.0)
    assert behind < held - 30
    assert kept_behind > behind


def test_a_users_dwell_and_holding_rules(tmp_path):
    (tmp_path / "rules.py").write_text(
        "def dwell(stop):\n    return 30 + stop.boarding\n\n"
        "def hold(stop):\n    return 7 if stop.station == 'C' else 0\n"
    )
    rules = {"dwell": "rules.py:dwell", "holding": "rules.py:hold"}
    result = simulate(three_trains(tmp_path, [("07:00:00", "B", "D")] * 5, **rules))
    assert times(result, "1_0_1") == [0, 100, 135, 235, 272, 372]


@pytest.mark.parametrize(
    ("body", "told"),
    [("return -1", "returned -1"), ("return None", "returned None"), ("1 / 0", "line 2: Zero")],
)
def test_a_faulty_rule_is_named(tmp_path, body, told):
    (tmp_path / "rules.py").write_text(f"def dwell(stop):\n    {body}\n")
    with pytest.raises(InputError, match=told):
        simulate(three_trains(tmp_path, dwell="rules.py:dwell"))


def test_a_scenario_that_needs_simpy_says_so(tmp_path, capsys):
    study, out = three_trains(tmp_path, board_time=1), ["--no-report", "--out", tmp_path / "out"]
    assert railweave("simulate", study.path, *out) == 0
    assert "the simpy engine ran them" in capsys.readouterr().out
    assert railweave("simulate", study.path, *out, "--engine", "compiled") == 2
    assert "--engine simpy" in capsys.readouterr().err


@settings(
    max_examples=12,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    headway=st.sampled_from([30, 60, 240]),
    dwell=st.sampled_from([0, 30]),
    separation=st.sampled_from([0, 60, 300]),
    recovery=st.sampled_from([0, 0.2]),
)
def test_undisturbed_trains_equal_the_fixed_timetable(
    tmp_path, headway, dwell, separation, recovery
):
    day = {"first": "07:40", "last": "08:50", "headway": headway, "dwell": dwell, "run_times": 60}
    lines = {"1": line("ABXC", **day), "2": line("DBXEF", services=[{"headway": 90}], **day)}
    reaction = {"separation": separation, "recovery": recovery, "min_dwell": 10}
    study = crossing(tmp_path, 300, 8, lines, {"reaction": reaction})
    simulator = Simulator(study, draw_riders(study, 0))
    fixed, reacting = (
        simulator.run(study.timetable),
        simulator.react(study.timetable, Disruptions()),
    )
    assert np.array_equal(fixed.trace, reacting.trace)
    assert reacting.timetable.trips() == study.timetable.trips()
