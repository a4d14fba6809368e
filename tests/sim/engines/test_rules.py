"""The simulation rules, on cases small enough to work out on paper."""

import numpy as np
import pandas as pd
import pytest

from sim import load, simulate
from tests.support import ENGINES, SHARED, line, needs_shared, scenario

SEVEN = 7 * 3600
pytestmark = pytest.mark.parametrize("engine", ENGINES)


def run(engine, folder, passengers, **tables):
    return simulate(scenario(folder, passengers, **tables), engine=engine)


def exits(result):
    return (result.passengers.exit_s - SEVEN).tolist()


def test_only_those_there_strictly_before_departure_board(engine, tmp_path):
    people = [("07:04:59", "A", "B"), ("07:05:00", "A", "B")]
    result = run(engine, tmp_path, people, lines={"L": line("AB")})
    assert exits(result) == [400, 700]
    assert result.passengers.wait_s.tolist() == [1, 300]


def test_first_come_boards_first_and_ties_go_by_the_list(engine, tmp_path):
    people = [("07:02:00", "A", "C"), ("07:01:00", "A", "B"), ("07:01:00", "A", "C")]
    result = run(engine, tmp_path, people, lines={"L": line("ABC")}, trains={"capacity": 1})
    assert exits(result) == [1100, 400, 800]
    assert result.passengers.left_behind.tolist() == [2, 0, 1]
    assert (result.summary["left_behind"], result.summary["stranded"]) == (2, 3)


def test_alighting_makes_room_before_boarding(engine, tmp_path):
    people = [("07:01:00", "A", "B"), ("07:02:00", "B", "C")]
    result = run(engine, tmp_path, people, lines={"L": line("ABC")}, trains={"capacity": 1})
    assert exits(result) == [400, 500]
    assert result.summary["stranded"] == 0


def test_load_factor_scales_capacity(engine, tmp_path):
    trains = {"capacity": 100, "load_factor": 1.15}
    result = run(
        engine, tmp_path, [("07:01:00", "A", "B")] * 120, lines={"L": line("AB")}, trains=trains
    )
    assert result.loads.query("load > 0").load.tolist() == [115, 5]


@pytest.mark.parametrize(
    ("transfers", "exit_s", "just_missed"),
    [
        ({"walk": 199}, 700, 0),  # at X by 07:06:40; the other line leaves at 07:10
        ({"walk": 200}, 1000, 1),
        ({"walk": 190, "peak_factor": 1.11}, 1000, 1),
        ({"walk": 190, "peak_factor": 1.11, "peak_hours": [["17:00", "18:00"]]}, 700, 0),
        ({"walk": 280, "rules": [{"station": "X", "walk": 10, "to_direction": 0}]}, 700, 0),
        ({"walk": 280, "rules": [{"station": "X", "walk": 10, "to_direction": 1}]}, 1000, 0),
    ],
)
def test_transfer_walks(engine, tmp_path, transfers, exit_s, just_missed):
    lines = {"1": line("AX"), "2": line("XB")}
    result = run(engine, tmp_path, [("07:01:00", "A", "B")], lines=lines, transfers=transfers)
    assert exits(result) == [exit_s]
    change = result.transfers.iloc[0]
    assert (change.station, change.from_line, change.to_line, change["count"]) == ("X", "1", "2", 1)
    assert change.just_missed == just_missed


def test_gate_walk_delays_reaching_the_platform(engine, tmp_path):
    people = [("07:04:30", "A", "B")]
    result = run(engine, tmp_path, people, lines={"L": line("AB")}, platforms={"gate_walk": 30})
    assert exits(result) == [700]
    assert result.passengers.wait_s.tolist() == [300]


@pytest.mark.parametrize("service", [{"to": "B"}, {"skip": ["C"]}])
def test_a_train_that_does_not_serve_the_leg_is_let_go(engine, tmp_path, service):
    extra = {"headway": 300, "offset": 120} | service
    people = [("07:01:00", "A", "C"), ("07:01:00", "A", "B")]
    result = run(engine, tmp_path, people, lines={"L": line("ABCD", services=[extra])})
    assert exits(result) == [500, 220]
    assert result.summary["stranded"] == 0


def test_lines_that_share_track_share_passengers_and_go_in_order_of_trip_id(engine, tmp_path):
    lines = {"b": line("ABC"), "a": line("ABD"), "c": line("ABE", offset=60)}
    people = [("07:02:00", "A", "B")] * 3
    result = run(engine, tmp_path, people, lines=lines, trains={"capacity": 1})
    assert result.passengers.trips.tolist() == ["a_0_02", "b_0_02", "c_0_02"]
    assert result.passengers.left_behind.tolist() == [0, 1, 2]


def test_nobody_vanishes(engine, tmp_path):
    people = [
        ("07:01", "A", "B"),
        ("09:30", "A", "B"),
        ("07:01", "A", "Y"),
        ("07:01", "A", "A"),
        ("07:01", "A", "?"),
    ]
    lines = {"L": line("AB"), "M": line("YZ")}
    result = run(engine, tmp_path, people, lines=lines, demand={"unknown_stations": "skip"})
    counts = [result.summary[key] for key in ("passengers", "delivered", "undelivered", "skipped")]
    assert counts == [5, 1, 2, 2]
    assert sorted(result.summary["skipped_by_reason"].values()) == [1, 1]
    assert result.passenger_seconds == 340 + 2 * 7200


def test_warm_up_passengers_take_room_but_are_not_measured(engine, tmp_path):
    people = [("07:29:00", "A", "C"), ("07:31:00", "B", "C")]
    period = {"start": "07:30", "end": "08:00"}
    result = run(
        engine, tmp_path, people, lines={"L": line("ABC")}, trains={"capacity": 1}, period=period
    )
    assert result.summary["passengers"] == 1
    assert result.passengers.left_behind.tolist() == [1]


def test_platform_crowd_and_time_over_the_limit(engine, tmp_path):
    people = [("07:01:00", "A", "B"), ("07:02:00", "A", "B"), ("07:03:30", "A", "B")]
    result = run(
        engine,
        tmp_path,
        people,
        lines={"L": line("AB")},
        trains={"capacity": 2},
        platforms={"limit": 1},
    )
    platform = result.platforms.query("peak_crowd > 0").iloc[0]
    assert (platform.station, platform.peak_crowd, platform.over_limit_s) == ("A", 3, 180)
    assert result.crowds.crowd.tolist() == [1, 2, 3, 3, 1, 1, 1, 1, 1]
    assert result.crowds.time_s.iloc[0] == SEVEN + 60


def test_mean_wait_is_half_the_headway(engine, tmp_path):
    counts = [("07:00", "08:00", "A", "B", 20_000)]
    study = scenario(tmp_path, counts=counts, lines={"L": line("AB")}, trains={"capacity": 10_000})
    # Waits are uniform on 1 to 300 s: the standard error is 0.6 s.
    assert simulate(study, engine=engine).summary["mean_wait_s"] == pytest.approx(150.5, abs=2)


def test_uneven_gaps_lengthen_the_wait_as_theory_says(engine, tmp_path):
    uneven = line("AB", services=[{"headway": 300, "offset": 60}])
    counts = [("07:00", "08:00", "A", "B", 20_000)]
    study = scenario(tmp_path, counts=counts, lines={"L": uneven}, trains={"capacity": 10_000})
    expected = (60**2 + 240**2) / (2 * 300) + 0.5
    assert simulate(study, engine=engine).summary["mean_wait_s"] == pytest.approx(expected, abs=2)


def test_the_seed_decides_the_passengers(engine, tmp_path):
    study = scenario(tmp_path, counts=[("07:00", "08:00", "A", "B", 50)], lines={"L": line("AB")})
    one, again, other = (simulate(study, engine=engine, seed=s).passengers for s in (1, 1, 2))
    assert one.equals(again)
    assert not one.equals(other)


def test_a_period_without_passengers(engine, tmp_path):
    period = {"start": "08:30", "end": "08:40", "warm_up": 0}
    result = run(engine, tmp_path, [("07:01", "A", "B")], lines={"L": line("AB")}, period=period)
    assert result.summary["passengers"] == 0
    assert result.passengers.empty and result.transfers.empty and result.crowds.empty


@needs_shared
def test_cross_equals_the_network_performance_model(engine):
    got = simulate(load(SHARED / "cases/cross/scenario.toml"), engine=engine).passengers
    expected = pd.read_csv(SHARED / "cases/cross/expected.csv")
    assert len(expected) == 100_000
    for column in expected:
        assert np.array_equal(got[column].astype(expected[column].dtype), expected[column]), column
