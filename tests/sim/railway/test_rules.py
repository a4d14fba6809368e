"""Each operating rule on a case small enough to work out, with kept and new breaches."""

import numpy as np
import pytest

from sim import InputError
from sim.common.clock import to_seconds
from sim.railway.running import delayed
from sim.railway.timetable import Timetable
from tests.sim.gtfs.feeds import blocks, in_seat, write
from tests.support import scenario

LOOSE = {"gap_factor": 100, "first_and_last": False}


def railway(folder, trips, files=None, **rules):
    write(folder, trips, **files or {})
    return scenario(folder, [("08:00", "A", "B")], timetable={"gtfs": "gtfs"}, rules=rules)


def every(*minutes):
    """Trips t0, t1, ... from A to B in five minutes."""
    return {f"t{i}": f"A 08:{m:02} B 08:{m + 5:02}" for i, m in enumerate(minutes)}


def moved(study, **shifts):
    today = study.timetable
    return delayed(today, np.array([shifts.get(trip, 0) for trip in today.ids])[today.call_trip])


def found(study, rule, **shifts):
    """The amount of each breach of that rule, and whether it is new."""
    breaches = study.rules().breaches(moved(study, **shifts))
    return [(breach.amount, breach.new) for breach in breaches if breach.rule == rule]


@pytest.mark.parametrize(("closest", "needed"), [(1, 90), (2, 120), (10, 180)])
def test_separation_defaults_to_todays_closest_within_bounds(tmp_path, closest, needed):
    study = railway(tmp_path, every(0, closest, 20, 30))
    assert (1, True) not in found(study, "separation", t3=needed - 600)
    assert found(study, "separation", t3=needed - 601)[-1] == (1, True)


def test_close_trains_may_stay_as_close_and_no_closer(tmp_path):
    study = railway(tmp_path, every(0, 1, 20), separation=100, **LOOSE)
    assert found(study, "separation") == [(40, False)]
    assert found(study, "separation", t0=300, t1=310) == [(30, False)]
    assert found(study, "separation", t1=-10) == [(50, True)]
    assert study.rules().allow(study.timetable) and not study.rules().allow(moved(study, t1=-10))
    breach = study.rules().breaches(study.timetable)[0]
    assert breach[:4] == ("separation", "Stop A to Stop B", to_seconds("08:01"), ("t0", "t1"))


def test_passing_between_stations_is_a_breach_unless_separation_is_off(tmp_path):
    trips = {"slow": "A 08:00 B 08:10", "fast": "A 08:10 B 08:14"}
    # It leaves 4 minutes behind and arrives 2 ahead.
    assert found(railway(tmp_path, trips, separation=90), "separation", fast=-360) == [(210, True)]
    assert found(railway(tmp_path, trips, separation=0), "separation", fast=-360) == []


def test_a_platform_holds_one_train(tmp_path):
    trips = {"t0": "A 08:00 B 08:02 C 08:09", "t1": "A 08:10 B 08:12 C 08:19"}
    calls = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + "".join(
        f"t{i},08:{i}0:00,08:{i}0:00,A,1\nt{i},08:{i}2:00,08:{i}7:00,B,2\n"
        f"t{i},08:{i}9:00,08:{i}9:00,C,3\n"
        for i in (0, 1)
    )
    study = railway(tmp_path, trips, {"stop_times": calls}, separation=90)
    assert found(study, "separation", t1=-300) == []
    assert found(study, "separation", t1=-320) == [(20, True)]


def test_a_block_keeps_its_turnaround_or_what_it_has_today(tmp_path):
    trips = {"out": "A 08:00 B 08:05", "back": "B 08:08 A 08:13"}
    files = {"trips_txt": blocks(trips, "out back")}
    study = railway(tmp_path, trips, files)
    assert found(study, "turnaround", out=60) == []
    assert found(study, "turnaround", out=70) == [(10, True)]
    study = railway(tmp_path, trips, files, turnaround={"B": 240})
    assert found(study, "turnaround") == [(60, False)]
    assert found(study, "turnaround", back=-1) == [(61, True)]


def test_a_through_train_moves_as_one(tmp_path):
    trips = {"w W": "A 08:00 B 08:03", "e E": "B 08:04 C 08:06"}
    study = railway(tmp_path, trips, {"transfers": in_seat("w e")}, **LOOSE)
    assert study.rules().breaches(moved(study, w=30, e=30)) == []
    assert found(study, "through_train", e=30) == [(30, True)]


SHUTTLE = every(0, 20) | {"b0 R 1": "B 08:10 A 08:15", "b1 R 1": "B 08:30 A 08:35"}


def test_a_terminal_holds_as_many_as_today_or_as_written(tmp_path):
    """With b0 1,000 s later, the second train comes in while the first still waits."""
    midway = SHUTTLE | {"on R": "A 09:00 B 09:05 C 09:10"}
    assert found(railway(tmp_path, midway), "terminal", b0=840) == []
    assert found(railway(tmp_path, midway), "terminal", b0=1000) == [(1, True)]
    assert found(railway(tmp_path, midway, terminal_trains={"B": 2}), "terminal", b0=1000) == []
    assert found(railway(tmp_path, SHUTTLE), "terminal", b0=1000) == []  # the end of the line
    assert found(railway(tmp_path, SHUTTLE, terminal_trains={"B": 0}), "terminal") == [(1, False)]


def test_a_missed_turn_takes_another_unit(tmp_path):
    study = railway(tmp_path, SHUTTLE, **LOOSE)
    assert study.rules().fleet_today == {"R": 1}
    assert found(study, "fleet", b0=-180) == []
    assert found(study, "fleet", b0=-181) == [(1, True)]
    assert found(study, "turnaround", b0=-181) == []
    assert study.rules(limit_fleet=False).allow(moved(study, b0=-181))
    assert found(railway(tmp_path, SHUTTLE, fleet={"R": 2}), "fleet", b0=-181) == []
    assert found(railway(tmp_path, SHUTTLE, fleet={"R": 0}), "fleet") == [(1, False)]


def test_a_gap_may_grow_by_half_at_each_stop(tmp_path):
    study = railway(tmp_path, every(0, 10, 20))
    assert found(study, "longest_gap", t1=300) == []
    assert found(study, "longest_gap", t1=310) == [(10, True)] * 2


def test_a_written_gap_replaces_the_factor_in_its_hours(tmp_path):
    trips, early = every(0, 10, 20, 30, 40), {"seconds": 500, "end": "08:05"}
    study = railway(tmp_path, trips, longest_gap=[early])
    assert found(study, "longest_gap", t3=300) == [(100, False)]  # at A; B's gap starts at 08:05
    assert found(study, "longest_gap", t0=-1) == [(101, True)]
    study = railway(tmp_path, trips, longest_gap=[{"seconds": 1000, "lines": ["R"]}])
    assert found(study, "longest_gap", t1=400) == []


def test_the_first_train_is_no_later_and_the_last_no_earlier(tmp_path):
    study = railway(tmp_path, every(0, 10, 20))
    assert study.rules().breaches(moved(study, t0=-60, t2=60)) == []
    assert found(study, "first_train", t0=5) == [(5, True)] * 2
    assert found(study, "last_train", t2=-7) == [(7, True)] * 2
    assert study.rules(first_and_last=False).allow(moved(study, t0=5, t2=-7))


def test_a_stop_keeps_its_line(tmp_path):
    study = railway(tmp_path, SHUTTLE)
    one_way = [trip for trip in study.timetable.trips() if trip.direction == 0]
    breaches = study.rules().breaches(Timetable.from_trips(study.network, one_way))
    assert [(b.amount, b.new) for b in breaches if b.rule == "unserved"] == [(2, True)] * 2


def test_only_a_train_that_stays_put_may_be_off_the_grid(tmp_path):
    study = railway(tmp_path, every(0, 20) | {"odd": "A 08:10:20 B 08:15"}, grid=30)
    assert found(study, "grid") == [(10, False)]
    assert found(study, "grid", odd=10, t1=30) == []
    assert found(study, "grid", odd=15) == [(5, True)]


def test_what_is_written_beats_a_models_default(tmp_path):
    settings = railway(tmp_path, every(0), separation=100).rules(separation=60, grid=5).settings
    assert (settings.separation, settings.grid) == (100, 5)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"turnaround": {"Bank": 60}}, 'rules.turnaround: no station "Bank".*"Banks"'),
        ({"terminal_trains": {"Bank": 2}}, 'rules.terminal_trains: no station "Bank".*"Banks"'),
        ({"fleet": {"Redd": 2}}, 'rules.fleet: no line "Redd".*"Red"'),
        ({"longest_gap": [{"seconds": 60, "lines": ["Redd"]}]}, r'gap\[1\]: no line "Redd".*"Red"'),
    ],
)
def test_unknown_names_get_a_suggestion(tmp_path, rules, message):
    with pytest.raises(InputError, match=message):
        railway(tmp_path, {"t Red": "A 08:00 B 08:02 Banks 08:05"}, **rules)
