"""Which lines share a track: inferred, overridden and read back."""

import pickle
import re

import pytest

from sim import load
from sim.common.errors import InputError
from sim.railway.stretches import by_stretch
from sim.railway.timetable import Timetable
from sim.scenario.export import write_plan
from tests.sim.gtfs.feeds import stops
from tests.sim.railway.layouts import (
    BETWEEN,
    EVERY_301,
    EVERY_427,
    railway,
    side_by_side,
    trains,
    users,
)
from tests.support import line, scenario

PQ = {"lines": ["P", "Q"]}


def platforms(study, station):
    own = [
        p for p in study.timetable.patterns.platforms if p.station == study.network.index[station]
    ]
    return ["".join(service.line for service in platform.services) for platform in own]


def test_lines_whose_trains_meet_as_by_chance_have_their_own_tracks_and_platforms(tmp_path):
    study = side_by_side(tmp_path)
    assert users(study.timetable, "B", "C") == platforms(study, "B") == ["P", "Q"]
    [finding] = study.network.tracks.findings
    # Of 120 × 85 pairs over 36,000 s, each with 119 s in which to be close, 33.7 should be.
    assert re.search("3[34] close pairs, 3[34] by chance", finding.reason)


@pytest.mark.parametrize("starts", [BETWEEN, [10, 5000]], ids=["keep clear", "too few to tell"])
def test_otherwise_they_share(tmp_path, starts):
    study = side_by_side(tmp_path, starts)
    assert users(study.timetable, "B", "C") == platforms(study, "C") == ["PQ"]


def test_nothing_is_inferred_if_the_scenario_says_so(tmp_path):
    study = side_by_side(tmp_path, timetable={"infer": False})
    assert users(study.timetable, "B", "C") == ["PQ"]


def test_a_rare_train_does_not_tie_two_tracks_into_one(tmp_path):
    services = [("P", EVERY_301), ("Q", EVERY_427), ("R", [40_000])]
    study = railway(tmp_path, *(trains(name, "AB", starts) for name, starts in services))
    assert users(study.timetable, "A", "B") in (["PR", "Q"], ["P", "QR"])


def with_stop_ids(folder, stations, ids):
    """Lines that keep clear of each other. `ids` gives each one's letter for its stop ids."""
    rows = [
        (s + k, f"Stop {s}", 1000 * i) for i, s in enumerate(stations) for k in set(ids.values())
    ]
    services = [
        trains(name, [s + k for s in stations], range(200 * i, 9000, 600))
        for i, (name, k) in enumerate(ids.items())
    ]
    study = railway(folder, *services, stops=stops(*rows), rider=("06:00", "Stop A", "Stop B"))
    first, second = study.timetable.trips()[0].stations[:2]
    return users(study.timetable, first, second)


@pytest.mark.parametrize(
    ("stations", "ids", "tracks"),
    [
        ("AB", {"P": "1", "Q": "2"}, ["P", "Q"]),
        ("ABCDEF", {"P": "1", "Q": "2"}, ["PQ"]),  # the ids go by line
        ("ABCDEF", {"P": "1", "Q": "2", "R": "2"}, ["P", "QR"]),  # these do not
    ],
)
def test_platform_ids(tmp_path, stations, ids, tracks):
    assert with_stop_ids(tmp_path, stations, ids) == tracks


def test_fast_trains_that_overtake_at_will_have_their_own_track(tmp_path):
    study = railway(tmp_path, trains("P", "ABCD", EVERY_301), trains("Q", "AD", EVERY_427, 200))
    assert users(study.timetable, "B", "C") == ["P"]
    assert users(study.timetable, "A", "D") == ["Q"]


@pytest.mark.parametrize("behind", [400, 100], ids=["following", "overtaking at a loop"])
def test_fast_trains_that_keep_clear_use_the_stopping_trains_track(tmp_path, behind):
    slow = trains("P", "ABCDE", range(0, 36_000, 600), 200)
    study = railway(tmp_path, slow, trains("Q", "ADE", range(behind, 36_000, 600), [350, 200]))
    assert users(study.timetable, "B", "C") == ["PQ"]


def test_the_scenario_has_the_last_word(tmp_path):
    assert users(side_by_side(tmp_path, tracks={"shared": [PQ]}).timetable, "B", "C") == ["PQ"]
    study = side_by_side(tmp_path, BETWEEN, tracks={"separate": [PQ]})
    assert users(study.timetable, "B", "C") == ["P", "Q"]
    assert [f.sureness for f in study.network.tracks.findings] == ["given"]


def test_a_rule_for_a_stretch_beats_one_for_everywhere(tmp_path):
    tracks = {"separate": [PQ], "shared": [PQ | {"from": "D", "to": "B"}]}
    lines = {"P": line("ABCDE"), "Q": line("ABCDE")}
    study = scenario(tmp_path, [("07:00", "A", "B")], lines=lines, tracks=tracks)
    found = [users(study.timetable, *ends) for ends in ("AB", "BC", "DC", "DE")]
    assert found == [["P", "Q"], ["PQ"], ["PQ"], ["P", "Q"]]
    assert sorted(f.shared for f in by_stretch(study.network.tracks)) == [False, False, True]


def test_one_line_names_its_fast_and_stopping_trains(tmp_path):
    lines = {"P": line("ABC", services=[{"headway": 3600, "offset": 150, "skip": ["B"]}])}
    rider, tracks = [("07:00", "A", "B")], {"separate": [{"lines": ["P"]}]}
    assert users(scenario(tmp_path, rider, lines=lines).timetable, "A", "C") == []
    assert users(scenario(tmp_path, rider, lines=lines, tracks=tracks).timetable, "A", "C") == ["P"]


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        ({"shared": [{"lines": ["P", "QQ"]}]}, r'tracks.shared\[1\].lines: no line "QQ"'),
        ({"shared": [PQ | {"from": "B"}]}, "give both from and to"),
        ({"shared": [PQ | {"from": "B", "to": "B"}]}, "the same station"),
        ({"shared": [PQ | {"from": "B", "to": "Z"}]}, r'shared\[1\].to: no station "Z"'),
        ({"shared": [PQ | {"from": "A", "to": "Y"}]}, "none of its lines runs from A to Y"),
        ({"shared": [PQ | {"from": "A", "to": "B"}]}, "never run between the same two stations"),
        ({"separate": [{"lines": ["P"]}]}, "Name the other line too"),
        ({"shared": [PQ], "separate": [PQ]}, r"separate\[1\] and tracks.shared\[1\] cannot hold"),
        (
            {"shared": [{"lines": ["P", "R"]}, {"lines": ["Q", "R"]}], "separate": [PQ]},
            "cannot hold together between B and C",
        ),
    ],
)
def test_faulty_rules(tmp_path, tracks, message):
    lines = {"P": line("ABCD"), "Q": line("XBCY"), "R": line("BC")}
    with pytest.raises(InputError, match=rf"scenario\.toml.*{message}"):
        scenario(tmp_path, [("07:00", "A", "B")], lines=lines, tracks=tracks)


def test_written_lines_keep_their_rule_even_when_read_back(tmp_path):
    day = {"first": "05:00", "last": "15:00"}
    lines = {"P": line("ABCD", **day), "Q": line("XBCY", headway=427, **day), "R": line("BD")}
    study = scenario(tmp_path, [("07:00", "A", "B")], lines=lines)
    write_plan(study, study.timetable, tmp_path / "plan", seed=0)
    for own in (study, load(tmp_path / "plan")):
        assert users(own.timetable, "B", "C") == ["PQ"]
        assert users(own.timetable, "B", "D") == ["R"]
        assert not own.network.tracks.findings


@pytest.mark.parametrize("tables", [{}, {"tracks": {"shared": [PQ | {"from": "B", "to": "C"}]}}])
def test_a_plan_reads_back_on_the_tracks_it_was_made_for(tmp_path, tables):
    study = side_by_side(tmp_path, **tables)
    few = Timetable.from_trips(study.network, study.timetable.trips()[::40])  # too few to tell
    write_plan(study, few, tmp_path / "plan", seed=0)
    tracks = load(tmp_path / "plan").network.tracks
    assert tracks == study.network.tracks
    assert {tracks} == {pickle.loads(pickle.dumps(tracks))}
