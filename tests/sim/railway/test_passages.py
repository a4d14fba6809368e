"""Who is in which section when, against times worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from sim.railway.network import Line
from sim.railway.passages import passages
from sim.railway.timetable import Timetable, Trip
from tests.sim.railway.layouts import EVERY_301, EVERY_427, railway, side_by_side, trains, users
from tests.support import line, scenario


def rows(timetable, trip):
    passed, ids = passages(timetable), timetable.network.station_ids
    number = timetable.ids.tolist().index(trip)
    return [
        (
            "".join(ids[s] for s in passed.sections[passed.section[i]][:2]),
            passed.call[i] - timetable.first[number],
            passed.enters[i],
            passed.leaves[i],
        )
        for i in np.flatnonzero(passed.trip == number)
    ]


def with_trip(study, name, stops, times):
    network = study.network
    if name not in [own.id for own in network.lines]:
        network = replace(network, lines=(*network.lines, Line(name, name)))
    new = Trip("new", name, 0, tuple(stops), times, times)
    return Timetable.from_trips(network, [*study.timetable.trips(), new])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    lines = {"1": line("ABCDE", run_times=[100, 200, 100, 50], dwell=30)}
    return scenario(tmp_path_factory.mktemp("line"), [("07:00", "A", "B")], lines=lines)


@pytest.mark.parametrize("name", ["1", "a new line"])
def test_a_plans_express_passes_in_proportion_to_the_stopping_trains_runs(study, name):
    plan = with_trip(study, name, "ADE", (1000, 1301, 1350))
    assert rows(plan, "new") == [
        ("AB", 0, 1000, 1075),
        ("BC", 0, 1075, 1226),
        ("CD", 0, 1226, 1301),
        ("DE", 1, 1301, 1350),
    ]
    assert set(passages(plan).sections) == set(passages(study.timetable).sections)


def test_it_needs_no_stopping_train_in_the_plan(study):
    plan = Timetable.from_trips(study.network, [Trip("new", "1", 1, ("E", "C"), (0, 90), (0, 90))])
    assert rows(plan, "new") == [("ED", 0, 0, 30), ("DC", 0, 30, 90)]


def test_passages_move_exactly_with_their_trips(study):
    plan = with_trip(study, "1", "ACE", (1000, 1277, 1410))
    rng = np.random.default_rng(0)
    kept = np.union1d(rng.choice(len(plan), 20), [len(plan) - 1])
    shifts = rng.integers(-500, 500, len(kept))
    before, after = passages(plan), passages(plan.rearranged(kept, shifts))
    same = np.isin(before.trip, kept)
    assert (after.section == before.section[same]).all()
    assert (after.enters == before.enters[same] + shifts[after.trip]).all()
    assert (after.leaves == before.leaves[same] + shifts[after.trip]).all()


def test_no_trains(study):
    assert len(passages(Timetable.from_trips(study.network, [])).trip) == 0
    assert len(passages(study.timetable.rearranged(np.zeros(0, np.int32))).trip) == 0


@pytest.mark.parametrize(("stops", "tracks"), [("AD", ["NP", "Q"]), ("XY", ["NQ", "P"])])
def test_a_new_line_takes_the_track_of_the_line_that_it_follows(tmp_path, stops, tracks):
    assert users(with_trip(side_by_side(tmp_path), "N", stops, (0, 300)), "B", "C") == tracks


def test_a_new_link_is_a_section_of_its_own(tmp_path):
    assert rows(with_trip(side_by_side(tmp_path), "P", "AX", (0, 9)), "new") == [("AX", 0, 0, 9)]


def test_an_added_express_keeps_to_its_own_lines_track(tmp_path):
    study = railway(tmp_path, trains("P", "ABCDE", EVERY_301), trains("Q", "ADE", EVERY_427, 200))
    for name, sections in ("P", ["AB", "BC", "CD", "DE"]), ("Q", ["AD", "DE"]):
        assert [row[0] for row in rows(with_trip(study, name, "AE", (0, 400)), "new")] == sections
