"""Real feeds against the real railways. The answers are model-labelled, from general knowledge."""

from itertools import combinations
from pathlib import Path

import pytest

from sim import load
from sim.gtfs.read import read_feed
from sim.gtfs.settings import TimetableSettings
from sim.railway.passages import passages
from sim.railway.timetable import Timetable
from sim.railway.track_inference import infer_tracks, on_tracks
from sim.railway.track_settings import TrackSettings
from tests.support import SHARED, needs_shared

pytestmark = needs_shared


def read(name, **keys):
    feed = read_feed(TimetableSettings(gtfs=str(SHARED / "data" / name), **keys), Path("s.toml"))
    today = Timetable.from_trips(feed.network, feed.trips)
    return on_tracks(today, infer_tracks(today, TrackSettings(), feed.stop_ids))


def tracks(timetable):
    """By the names of two stations, the lines on each track from the one to the other."""
    patterns, lines = timetable.patterns, {}
    for pattern, course in zip(patterns.all, patterns.courses, strict=True):
        for way in course:
            for section in way.sections:
                lines.setdefault(section, set()).add(pattern.service.line)
    found = {}
    for section, own in lines.items():
        ends = tuple(timetable.network.stations[s].name for s in section[:2])
        found.setdefault(ends, []).append(sorted(own))
    return {ends: sorted(own) for ends, own in found.items()}


def test_london():
    found = tracks(read("london-2017/gtfs.zip", service="MTT"))
    subsurface = {"Circle", "District", "Hammersmith", "Metropolitan"}
    uxbridge = {"Rayners Lane", "Eastcote", "Ruislip Manor", "Ruislip", "Ickenham", "Hillingdon"}
    with_piccadilly = {
        "Metropolitan": uxbridge | {"Uxbridge"},
        "District": {"Acton Town", "Ealing Common"},
    }
    pairs = 0
    for ends, own in found.items():
        for a, b in combinations(sorted(line for track in own for line in track), 2):
            shared = {a, b} <= subsurface
            shared |= b == "Piccadilly" and set(ends) <= with_piccadilly.get(a, set())
            assert any(a in track and b in track for track in own) == shared, (ends, a, b)
            pairs += 1
    assert pairs > 140
    assert found["Finchley Road", "Wembley Park"] == [["Metropolitan"]]
    assert found["Moor Park", "Harrow-on-the-Hill"] == [["Metropolitan"]]  # the fast lines
    assert found["Wembley Park", "Harrow-on-the-Hill"] == [["Metropolitan"]]


def test_new_yorks_expresses_have_their_own_tracks_though_stop_ids_go_by_direction():
    routes = ["1", "2", "3", "N", "Q", "R"]
    found = tracks(read("gtfs-nyc-subway-2018/gtfs.zip", date="2018-07-11", routes=routes))
    assert found["Times Sq - 42 St", "34 St - Penn Station"] == [["1"], ["2", "3"]]
    assert found["96 St", "72 St"] == [["2", "3"]]
    assert found["86 St", "79 St"] == [["1", "2"]]  # the 2 stops there at night
    assert found["14 St - Union Sq", "Canal St"] == [["N", "Q"]]


@pytest.mark.parametrize(
    ("name", "date"),
    [("bart-2016/gtfs.zip", "2016-03-31"), ("gtfs-porto-metro/gtfs.zip", "2026-07-21")],
)
def test_lines_that_all_share(name, date):
    findings = read(name, date=date).network.tracks.findings
    assert len(findings) > 20
    assert all(finding.shared for finding in findings)


def test_all_of_caltrain_is_one_line_of_track():
    timetable = read("gtfs-caltrain-2017/gtfs")
    stations = len(set(timetable.call_station.tolist()))
    assert len(passages(timetable).sections) == 2 * (stations - 1)


def test_two_lines_with_platforms_of_their_own():
    study = load(SHARED / "cases/faults/parallel-tracks/scenario.toml")
    assert tracks(study.timetable)["Hub", "Mill"] == [["Blue"], ["Red"]]
