"""Which trips of a feed make one train, and which are one train listed twice."""

import pytest

from tests.sim.gtfs.feeds import WEEK, blocks, departures, in_seat, read, stops, write

LINE = stops(*((name, name, 1000 * i) for i, name in enumerate("ABCDEF")))


def handovers(folder, trips, **files):
    feed = read(write(folder, trips, stops=LINE, **files))
    return [tuple(handover) for trip in feed.trips for handover in trip.through], feed


@pytest.mark.parametrize(
    ("second", "through"),
    [
        ("D 08:06 E 08:09", True),
        ("D 08:11 E 08:14", True),
        ("D 08:11:01 E 08:14", False),
        ("E 08:07 F 08:10", False),
        ("D 08:07 C 08:10 A 08:13", False),
        ("D 08:07 A 08:13", False),
        ("D 08:07 B 08:10", False),
    ],
    ids=["at-once", "stand", "long-stand", "elsewhere", "back", "back-fast", "back-to-other-stops"],
)
def test_a_block_runs_through_unless_it_stands_long_or_turns_back(tmp_path, second, through):
    trips = {"a": "A 08:00 C 08:03 D 08:06", "b S": second}
    found, _ = handovers(tmp_path, trips, trips_txt=blocks(trips, "a b"))
    assert found == [("a", "D", "b")] * through


def test_transfers_overrule_blocks(tmp_path):
    trips = {"a": "A 08:00 C 08:06", "b S": "C 08:07 D 08:09", "c T": "C 08:20 A 08:26"}
    units = blocks(trips, "a b")
    assert handovers(tmp_path, trips, trips_txt=units, transfers=in_seat("a b", kind=5))[0] == []
    found, _ = handovers(tmp_path, trips, trips_txt=units, transfers=in_seat("a c"))
    assert found == [("a", "C", "c")]


def test_a_rule_that_no_train_can_keep_is_noted(tmp_path):
    trips = {"a": "A 08:00 C 08:06", "b S": "C 08:05 D 08:09", "c T": "E 08:08 F 08:10"}
    found, feed = handovers(tmp_path, trips, transfers=in_seat("a b", "a c"))
    assert not found
    assert any("a to b" in note and "a to c" in note for note in feed.notes)
    assert feed.network.walk("C", "E", feed.trips[0].service, feed.trips[2].service) == 0


def test_trains_that_run_by_frequency_each_go_on_as_the_next(tmp_path):
    trips = {"a": "A 08:00 C 08:06", "b S": "C 08:07 D 08:09"}
    every = "trip_id,start_time,end_time,headway_secs\na,08:00,08:20,600\nb,08:07,08:20,600"
    found, _ = handovers(tmp_path, trips, transfers=in_seat("a b"), frequencies=every)
    assert found == [("a@08:00:00", "C", "b@08:07:00"), ("a@08:10:00", "C", "b@08:17:00")]


def test_a_trip_listed_under_two_services_runs_once(tmp_path):
    early, late = "A 08:00 C 08:06", "A 08:20 C 08:26"
    trips = {"a R 0 week": early, "b R 0 x": early, "c R 0 x": late, "d R 0 x": late}
    calendar = WEEK + "\n".join(f"{s},1,1,1,1,1,0,0,20240101,20241231" for s in ("week", "x"))
    feed = read(write(tmp_path, trips, calendar=calendar))
    assert departures(feed) == ["08:00", "08:20", "08:20"]
    assert any("skipped as duplicates" in note and ": b." in note for note in feed.notes)
    assert any("Trips that run although" in note and ": d." in note for note in feed.notes)
