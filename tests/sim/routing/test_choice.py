"""Route choice on networks small enough to work out on paper."""

import math

import numpy as np
import pytest

from sim import load, simulate
from sim.demand.model import Passengers
from sim.railway.timetable import Timetable
from sim.routing.routes import Routes
from sim.scenario.riders import draw_riders, make_router
from sim.simulator import Simulator
from tests.sim.gtfs import feeds
from tests.sim.routing.support import diamond, shares, ways
from tests.support import ENGINES, line, scenario, write_scenario

SEVEN = 7 * 3600
MANY = [("07:00", "08:00", "A", "B", 4000)]


def test_logit_shares_follow_the_difference_in_ride(tmp_path):
    got = shares(scenario(tmp_path, counts=MANY, lines=diamond(run_times=220)))
    assert got["AX XB"] == pytest.approx(1 / (1 + math.exp(-120 / 180)), abs=0.025)
    assert set(got) == {"AX XB", "AY YB"}


def test_waiting_and_walking_count_with_their_weights(tmp_path):
    # By Y: half of 300 s more headway, times 2, and 40 s less walk, times 3.
    routing = {"wait_weight": 2, "walk_weight": 3, "logit_scale": 100}
    tables = {"lines": diamond(headway=600), "stations": {"Y": {"walk": 20}}, "routing": routing}
    got = shares(scenario(tmp_path, counts=MANY, **tables))
    assert got["AY YB"] == pytest.approx(1 / (1 + math.exp((300 - 120) / 100)), abs=0.02)


@pytest.mark.parametrize("routing", [{"logit_scale": 0}, {"max_detour": 119}, {"alternatives": 1}])
def test_ways_to_send_everyone_by_the_best_route(tmp_path, routing):
    study = scenario(tmp_path, counts=MANY, lines=diamond(run_times=220), routing=routing)
    assert shares(study) == {"AX XB": 1}


@pytest.mark.parametrize(("penalty", "way"), [(0, "AX XB"), (300, "AB")])
def test_the_transfer_penalty_tips_the_choice(tmp_path, penalty, way):
    # Changing costs 200 s of riding and 1.5 × (150 + 60) s more: 515 s against 600 s.
    lines = {"1": line("AX"), "2": line("XB"), "3": line("AB", run_times=600)}
    routing = {"transfer_penalty": penalty, "logit_scale": 0}
    assert shares(scenario(tmp_path, counts=MANY, lines=lines, routing=routing)) == {way: 1}


def test_nobody_makes_a_change_that_saves_no_time(tmp_path):
    lines = {"1": line("AX"), "2": line("XB"), "3": line("AB", run_times=500)}
    assert shares(scenario(tmp_path, counts=MANY, lines=lines)) == {"AB": 1}


def test_nobody_changes_between_trains_of_the_line_they_need(tmp_path):
    halves = [{"headway": 100, "to": "X"}, {"headway": 100, "from": "X"}]
    lines = {"1": line("AXB", headway=600, services=halves)}
    assert shares(scenario(tmp_path, counts=MANY, lines=lines)) == {"AB": 1}


def test_lines_on_one_leg_count_as_one_more_frequent_service(tmp_path):
    """Two lines every 600 s in turn are as good as one every 300 s."""
    lines = diamond(headway=600) | {"5": line("YB", headway=600, offset=300)}
    assert shares(scenario(tmp_path, counts=MANY, lines=lines))["AY YB"] == pytest.approx(
        0.5, abs=0.03
    )


def test_shared_track_does_not_multiply_a_routes_share(tmp_path):
    lines = diamond() | {
        "3": line("APQY", run_times=[50, 25, 25]),
        "4": line("PQYB", run_times=[25, 25, 100]),
    }
    assert shares(scenario(tmp_path, counts=MANY, lines=lines))["AX XB"] == pytest.approx(
        0.5, abs=0.03
    )


def test_a_far_slower_line_is_let_go_until_the_quick_one_has_stopped(tmp_path):
    lines = {
        "quick": line("AB", last="08:00", offset=200),
        "slow": line("APQRB", run_times=300, last="11:00"),
    }
    people = [("07:04", "A", "B"), ("08:31", "A", "B"), ("10:01", "A", "B")]
    trips = simulate(scenario(tmp_path, people, lines=lines)).passengers.trips
    assert [trip.split("_")[0] for trip in trips] == ["quick", "slow", "slow"]


def test_routes_suit_the_time_of_day_to_the_last_train(tmp_path):
    lines = {"1": line("AX"), "2": line("XB"), "3": line("AB", first="07:40", last="08:10")}
    people = [(time, "A", "B") for time in ("07:01", "07:45", "08:09:59", "08:10", "08:40")]
    study = scenario(tmp_path, people, lines=lines)
    assert ways(study) == ["AX XB", "AB", "AB", "AX XB", "AX XB"]
    assert simulate(study).summary["undelivered"] == 0


def test_an_earlier_but_dearer_way_is_taken_to_make_the_last_connection(tmp_path):
    trips = {
        "slow S": "A 08:00 X 08:21",
        "hop1 P": "A 08:00 M 08:05",
        "hop2 Q": "M 08:10 X 08:19",
        "last R": "X 08:21 B 08:30",
    }
    feeds.write(tmp_path, trips)
    study = scenario(tmp_path, [("07:59", "A", "B")], timetable={"gtfs": "gtfs"})
    assert simulate(study).passengers.trips.tolist() == ["hop1 hop2 last"]


def test_whoever_comes_after_the_last_train_keeps_a_route_for_other_timetables(tmp_path):
    study = scenario(tmp_path, [("12:00:30", "A", "B")], lines={"1": line("AX"), "2": line("XB")})
    simulator, timetable = Simulator(study, draw_riders(study, 0)), study.timetable
    later = timetable.rearranged(np.arange(len(timetable)), 4 * 3600)
    assert [simulator.run(t).summary["delivered"] for t in (timetable, later)] == [0, 1]


def test_a_timetable_without_trains_routes_nobody(tmp_path):
    study = scenario(tmp_path, [("07:01", "A", "B")], lines={"1": line("AB")})
    router = make_router(study, Timetable.from_trips(study.network, []))
    assert draw_riders(study, 0, router=router).routes.found.tolist() == [False]


RING = {"O": line("ABCDEFGA")}


def test_the_short_way_round_a_loop_even_past_the_end_of_its_trips(tmp_path):
    pairs = ["AD", "AE", "BE", "BF", "GB", "FB"]
    study = scenario(tmp_path, [("07:30:10", *pair) for pair in pairs], lines=RING)
    assert ways(study) == ["AD", "AE", "BE", "BA AF", "GA AB", "FA AB"]
    assert simulate(study).loads.load.sum() == 3 + 3 + 3 + 3 + 2 + 3


def test_the_long_way_round_is_the_only_way_if_nobody_may_ride_past_the_end(tmp_path):
    transfers = {"rules": [{"station": "A", "forbidden": True}]}
    assert ways(scenario(tmp_path, [("07:30", "G", "B")], lines=RING, transfers=transfers)) == [
        "GB"
    ]


def test_a_one_way_loop_is_ridden_all_the_way(tmp_path):
    lines = {"O": line("ABCDEFGA", direction=0)}
    study = scenario(tmp_path, [("07:30:10", "B", "G"), ("07:30:10", "C", "B")], lines=lines)
    assert simulate(study).loads.load.sum() == 5 + 6


def test_the_long_way_round_is_taken_in_hours_when_nothing_runs_the_other_way(tmp_path):
    late = [{"headway": 300, "first": "09:05", "last": "14:00", "direction": 0}]
    lines = {"O": line("ABCDEFGA", services=late)}
    people = [("08:30:10", "B", "G"), ("12:30:10", "B", "G")]
    assert ways(scenario(tmp_path, people, lines=lines)) == ["BA AG", "BG"]


def test_walks_between_stations_at_the_start_in_the_middle_and_at_the_end(tmp_path):
    links = [("S", "A", 70), ("X", "Y", 250), ("B", "T", 40)]
    rules = [{"station": a, "to_station": b, "walk": seconds} for a, b, seconds in links]
    lines = {"1": line("AX"), "2": line("YB"), "3": line("SP"), "4": line("TQ")}
    people = [("07:04", "S", "T"), ("07:04", "S", "A"), ("07:04", "T", "S")]
    result = simulate(scenario(tmp_path, people, lines=lines, transfers={"rules": rules}))
    # On the platform at 07:05:10, at X by 07:11:40, on Y's at 07:15:50, at B by 07:21:40.
    assert result.journeys.exit.tolist() == [SEVEN + 1340, SEVEN + 310, -1]


def test_a_forbidden_change_is_avoided(tmp_path):
    transfers = {"rules": [{"station": "X", "forbidden": True}]}
    study = scenario(tmp_path, counts=MANY, lines=diamond(run_times=900), transfers=transfers)
    assert shares(study) == {"AY YB": 1}


def two_feeders(folder, rule):
    lines = {"1": line("AX"), "2": line("AX", offset=150), "3": line("XB", headway=60)}
    people = [("07:04", "A", "B"), ("07:06", "A", "B"), ("07:06", "A", "X")]
    rules = [{"station": "X", "from_line": "2", "to_line": "3"} | rule]
    return simulate(scenario(folder, people, lines=lines, transfers={"rules": rules}))


def test_a_train_from_which_the_change_is_forbidden_is_let_go(tmp_path):
    trips = two_feeders(tmp_path, {"forbidden": True}).passengers.trips
    assert [trip[0] for trip in trips] == ["1", "1", "2"]


def test_the_walk_is_that_from_the_line_taken(tmp_path):
    assert two_feeders(tmp_path, {"walk": 400}).riders.routes.walk.tolist() == [0, 60, 0, 400, 0]


def test_nobody_boards_or_alights_where_the_feed_bars_it(tmp_path):
    calls = ["A,1,0,0", "B,2,1,0", "C,3,0,1", "D,4,0,0"]
    rows = [f"t1,08:0{i}:00,08:0{i}:00,{call}" for i, call in enumerate(calls)]
    stop_times = "\n".join([f"{feeds.TIMES},pickup_type,drop_off_type", *rows])
    feeds.write(tmp_path, {"t1": "A 08:00 B 08:01 C 08:02 D 08:03"}, stop_times=stop_times)
    people = [("07:59", *pair) for pair in ("AB", "BD", "AC", "CD")]
    assert ways(scenario(tmp_path, people, timetable={"gtfs": "gtfs"})) == ["AB", "", "", "CD"]


@pytest.mark.parametrize("engine", ENGINES)
def test_walking_times_spread_as_asked_and_each_passenger_keeps_a_pace(engine, tmp_path):
    lines = {"1": line("AX"), "2": line("XY"), "3": line("YB")}
    tables = {"transfers": {"walk": 200, "spread": 0.3}, "trains": {"capacity": 5000}}
    result = simulate(scenario(tmp_path, counts=MANY, lines=lines, **tables), engine=engine)
    trace = result.trace
    walked = trace.reach.reshape(-1, 3)[:, 1:]
    walked = walked - result.timetable.arrival[trace.alight.reshape(-1, 3)[:, :2]]
    assert (walked.mean(), walked.std()) == pytest.approx((200, 60), abs=3)
    assert np.abs(walked - 200 * result.riders.pace[:, None]).max() <= 0.501


def test_exits_are_moved_back_by_the_usual_journey(tmp_path):
    lines = {"1": line("AX"), "2": line("XB")}
    tables = {"demand": {"times": "exit"}, "platforms": {"gate_walk": 30}}
    study = load(write_scenario(tmp_path, [("08:00", "A", "B")], lines=lines, **tables))
    journey = 8 * 3600 - draw_riders(study, 0).passengers.time[0]
    assert journey == pytest.approx(30 + 150 + 100 + 60 + 150 + 100, abs=15)


def test_routes_of_different_routers_join_with_their_bars(tmp_path):
    study = scenario(tmp_path, [("07:30:10", "A", "C")], lines=RING)
    person = Passengers(*np.array([[1], [SEVEN + 10], [0], [5]]))
    one, other = (
        draw_riders(study, 0).routes,
        make_router(study).choose(person, np.random.default_rng(0)),
    )
    both = Routes.concatenate([one, other, one])
    assert both.first.tolist() == [0, 1, 2, 3]
    assert both.legs.alight[both.leg].tolist() == [2, 5, 2]
    barred = [[s.direction for leg, s in both.legs.barred if leg == own] for own in both.leg]
    assert barred == [[1], [0], [1]]
