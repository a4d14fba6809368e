"""An exported plan keeps the operator's feed, is valid GTFS, and simulates to the same numbers."""

import csv
import io
import random
import shutil
import zipfile
from collections import Counter
from dataclasses import replace

import gtfs_guru
import pytest

from sim import load
from sim.common.errors import InputError
from sim.gtfs.read import read_feed
from sim.gtfs.settings import TimetableSettings
from sim.gtfs.write import write_feed
from sim.railway.network import Line, Station
from sim.railway.timetable import Timetable, Trip
from sim.scenario.export import check_export, write_plan
from sim.scenario.riders import draw_riders
from sim.simulator import Simulator
from tests.sim.gtfs.feeds import TIMES, TRANSFERS, WEEK, departures, read, stops, write, zipped
from tests.support import SHARED, crossing, needs_shared, scenario

OPERATOR = {
    "calendar": WEEK + "week,1,1,1,1,1,0,0,20240101,20241231\nsun,0,0,0,0,0,0,1,20240101,20241231",
    "stops": stops(
        *(("A", "Airport", 0), ("B", "Bank", 1000, 1), ("C", "Castle", 2000)),
        *(("B1", "Bank North", 1000, 0, "B"), ("B2", "Bank South", 1000, 0, "B")),
    ),
    "trips_txt": "route_id,service_id,trip_id,direction_id,trip_headsign,shape_id,block_id\n"
    "R,week,up1,0,Old Town,s,u1\nR,week,up2,0,Old Town,s,\nR,week,down,1,Flights,,u1\n"
    "R,sun,sunday,0,Old Town,s,",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,50,10,1\ns,50.018,10,2",
    "transfers": TRANSFERS + ",from_trip_id,to_trip_id\nB1,B2,2,90,,\nB1,B2,1,,up2,down",
    "notes": "kept,as\r\nit,is\r\n",
}
TRIPS = {
    "up1": "A 08:00 B1 08:02 C 08:04",
    "up2": "A 08:10 B1 08:12 C 08:14",
    "down": "C 08:10 B2 08:12 A 08:14",
    "sunday": "A 09:00 B1 09:02 C 09:04",
}


def errors(feed):
    return Counter(notice.code for notice in gtfs_guru.validate(str(feed)).errors())


def rows(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode("utf-8-sig"))))


def part(trip, calls):
    kept = {name: getattr(trip, name)[calls] for name in ("stations", "arrivals", "departures")}
    return replace(trip, **kept, no_pickup=frozenset(), no_drop_off=frozenset())


def export(folder, edit, network=None, notes=None):
    """`edit` takes the trips by id and returns the plan's."""
    feed, path = read(folder), folder.parent / "plan.zip"
    trips = edit({trip.id: trip for trip in feed.trips})
    timetable = Timetable.from_trips(network or feed.network, trips)
    write_feed(timetable, path, feed, TimetableSettings(), notes)
    assert not errors(folder) and not errors(path)
    return path


def moving(**shifts):
    return lambda trips: [trip.shifted(shifts.get(name, 0)) for name, trip in trips.items()]


def test_an_unchanged_timetable_keeps_every_byte(tmp_path):
    folder = write(tmp_path, TRIPS, **OPERATOR)
    with zipfile.ZipFile(export(folder, dict.values)) as archive:
        written = {name: archive.read(name) for name in archive.namelist()}
    assert written == {file.name: file.read_bytes() for file in folder.iterdir()}


def test_changed_trips_keep_the_operators_ids_platforms_and_shapes(tmp_path):
    def edit(trips):
        short = replace(part(trips["up2"], slice(2)), id="short")
        return [trips["up1"].shifted(30), trips["down"], short]

    plan = export(write(tmp_path, TRIPS, **OPERATOR), edit)
    columns = ("service_id", "trip_headsign", "shape_id", "block_id")
    assert {row["trip_id"]: [row[c] for c in columns] for row in rows(plan, "trips")} == {
        "up1": ["week", "Old Town", "s", "u1"],
        "short": ["week", "Bank", "s", ""],
        "down": ["week", "Flights", "", "u1"],
        "sunday": ["sun", "Old Town", "s", ""],
    }
    calls = [(r["trip_id"], r["stop_id"], r["departure_time"]) for r in rows(plan, "stop_times")]
    assert {("up1", "B1", "08:02:30"), ("short", "B1", "08:12:00")} < set(calls)
    assert {("down", "B2", "08:12:00"), ("sunday", "B1", "09:02:00")} < set(calls)
    assert [row["min_transfer_time"] for row in rows(plan, "transfers")] == ["90"]


def test_a_trip_that_its_unit_cannot_work_loses_its_block(tmp_path):
    folder, notes = write(tmp_path, TRIPS, **OPERATOR), []
    plan = export(folder, moving(up1=420), notes=notes)
    assert len(notes) == 1 and "lost their block_id" in notes[0] and "up1" in notes[0]
    assert {t.id: t.block for t in read(plan).trips} == {"up1": None, "up2": None, "down": "u1"}


def test_a_block_that_now_needs_an_empty_run_is_reported(tmp_path):
    def edit(trips):
        return [trips["up1"], trips["up2"], part(trips["down"], slice(1, None))]

    notes = []
    export(write(tmp_path, TRIPS, **OPERATOR), edit, notes=notes)
    assert notes == ["Blocks whose unit must now run empty between two trips: u1."]


@pytest.mark.parametrize(
    ("shifts", "kept"),
    [({"w": 200, "e": 200, "p": 200}, "ep"), ({"w": 60}, "e"), ({"e": -61}, "p"), ({"w": 61}, "")],
)
def test_an_in_seat_rule_is_kept_unless_the_plan_tears_it(tmp_path, shifts, kept):
    trips = {"w": "A 08:00 B 08:02 C 08:04", "e": "C 08:05 D 08:07", "p": "B 08:02 E 08:06"}
    rules = TRANSFERS + ",from_trip_id,to_trip_id\nC,C,4,,w,e\nB,B,4,,w,p"
    notes = []
    plan = export(write(tmp_path, trips, transfers=rules), moving(**shifts), notes=notes)
    assert "".join(row["to_trip_id"] for row in rows(plan, "transfers")) == kept
    assert {trip for trip in "ep" if f"w to {trip}" in " ".join(notes)} == set("ep") - set(kept)


def handovers(feed):
    return {(h.trip, h.onward) for trip in feed.trips for h in trip.through}


@pytest.mark.parametrize(("leaves", "shift", "through"), [("08:05", 600, 1), ("08:15", -600, 0)])
def test_a_block_reads_back_as_a_through_train_only_if_it_was_one(tmp_path, leaves, shift, through):
    blocks = "route_id,service_id,trip_id,direction_id,block_id\nR,week,w,0,u\nR,week,e,0,u"
    folder = write(tmp_path, {"w": "A 08:00 B 08:04", "e": f"B {leaves} C 08:20"}, trips_txt=blocks)
    notes = []
    plan = export(folder, moving(e=shift), notes=notes)
    assert len(handovers(read(folder))) == len(handovers(read(plan))) == through
    assert len(notes) == 1 and "w to e" in notes[0]


def test_through_trains_that_run_by_frequency_stay_through_when_one_moves(tmp_path):
    folder = write(
        tmp_path,
        {"w": "A 08:00 B 08:04", "e": "B 08:05 C 08:09"},
        frequencies="trip_id,start_time,end_time,headway_secs\n"
        "w,08:00:00,08:30:00,600\ne,08:05:00,08:35:00,600",
        transfers=TRANSFERS + ",from_trip_id,to_trip_id\nB,B,4,,w,e",
    )
    plan = read(export(folder, moving(**{"w@08:10:00": 90, "e@08:15:00": 90})))
    assert handovers(plan) == handovers(read(folder)) and len(handovers(plan)) == 3


@pytest.mark.parametrize("by_frequency", [False, True])
def test_a_duplicate_moves_with_the_trip_that_it_repeats(tmp_path, by_frequency):
    calendar = OPERATOR["calendar"] + "\nwhole,1,1,1,1,1,1,1,20240101,20241231"
    trips = dict.fromkeys(("a", "b R 0 whole"), "A 08:00 B 08:04")
    every = "trip_id,start_time,end_time,headway_secs\na,8:00:00,8:20:00,600\nb,8:00:00,8:20:00,600"
    folder = write(tmp_path, trips, calendar=calendar, frequencies=every if by_frequency else None)
    plan = export(folder, moving(**{"a": 60, "a@08:00:00": 60}))
    for services in (["week", "whole"], "whole"):
        assert departures(read(plan, service=services)) == ["08:01", "08:10"][: 1 + by_frequency]


def test_broken_files_that_nothing_needs_are_copied(tmp_path):
    broken = {
        "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,50,001,10,002,1",
        "attributions": "trip_id,organization_name\nt2,Trains, Inc",
    }
    calls = "".join(
        f"\nt{t},8:{t}{i}:00,8:{t}{i}:00,{'AB'[i]},{i},{i}" for t in "12" for i in (0, 1)
    )
    trips = dict.fromkeys(("t1", "t2"), "A 08:00 B 08:01")
    write(tmp_path, trips, stop_times=f"{TIMES},shape_dist_traveled{calls}", **broken)
    keys = {"timetable": {"gtfs": "gtfs"}, "trains": {"capacity": 9}}
    study = scenario(tmp_path, [("07:59", "A", "B")], **keys)
    check_export(study)
    plan = Timetable.from_trips(study.network, [study.timetable.trips()[0].shifted(5)])
    [note] = write_plan(study, plan, tmp_path / "plan", 0)
    assert note.startswith("attributions.txt is broken")
    with zipfile.ZipFile(tmp_path / "plan" / "gtfs.zip") as archive:
        assert {name: archive.read(f"{name}.txt").decode() for name in broken} == broken


def test_a_file_that_cannot_be_copied_is_found_before_any_search(tmp_path):
    feed = zipped(write(tmp_path, fares="fare_id\n1"))
    with zipfile.ZipFile(feed) as archive:
        data_at = archive.getinfo("fares.txt").header_offset + 30 + len("fares.txt")
    with feed.open("r+b") as file:
        file.seek(data_at)
        file.write(b"\xff\xff")
    keys = {"timetable": {"gtfs": feed.name}, "trains": {"capacity": 9}}
    with pytest.raises(InputError, match=r"fares\.txt: cannot be read"):
        check_export(scenario(tmp_path, [("07:59", "A", "B")], **keys))


def test_a_dwell_at_the_terminus_is_cut_to_keep_a_block(tmp_path):
    def edit(trips):
        down = trips["down"]
        return [trips["up1"], replace(down, arrivals=(8 * 3600, *down.arrivals[1:]))]

    plan = export(write(tmp_path, TRIPS, **OPERATOR), edit)
    assert [(t.block, t.arrivals[0]) for t in read(plan).trips] == [("u1", 28800), ("u1", 29040)]


def test_a_new_trip_never_takes_the_id_of_another_days(tmp_path):
    folder = write(tmp_path, TRIPS, **OPERATOR)
    plan = export(folder, lambda trips: [replace(trips["up2"], id="sunday")])
    assert departures(read(plan, service="sun"), "sunday")[0] == "09:00"
    assert departures(read(plan, service="week"), "sunday+")[0] == "08:10"


def test_frequencies_stay_around_a_retimed_train(tmp_path):
    head = "trip_id,start_time,end_time,headway_secs,exact_times\n"
    folder = write(tmp_path, frequencies=head + "t1,06:00:00,06:45:00,600,1")
    moved = "t1@06:20:00"
    plan = export(folder, lambda trips: (trips | {moved: trips[moved].shifted(60)}).values())
    spans = [(row["start_time"], row["end_time"]) for row in rows(plan, "frequencies")]
    assert spans == [("06:00:00", "06:19:59"), ("06:30:00", "06:45:00")]
    assert departures(read(plan)) == ["06:00", "06:10", "06:21", "06:30", "06:40"]


def test_a_new_line_and_station_are_added(tmp_path):
    folder = write(tmp_path, TRIPS, **OPERATOR)
    old = read(folder).network
    network = replace(
        old, stations=(*old.stations, Station("D", "Docks")), lines=(*old.lines, Line("N", "New"))
    )
    new = Trip("n", "N", 1, ("B", "D"), (30000, 30200), (30000, 30200))
    plan = read(export(folder, lambda trips: [*trips.values(), new], network))
    assert replace(plan.trips[-1], source=None) == new
    assert (plan.network.station("D").lat, plan.network.line("N").name) == (None, "New")


def shaken(trips, seed=1):
    """Some trips dropped, moved, copied, cut short and given another capacity."""
    rng, plan = random.Random(seed), []
    for trip in trips:
        free = replace(trip, block=None)
        cut = part(free, slice(1, None)) if len(trip.stations) > 2 else trip
        copy = replace(free.shifted(50), id=f"{trip.id}.2", capacity=7)
        plan += rng.choices([[trip], [], [free.shifted(77)], [trip, copy], [cut]], [6, 1, 1, 1, 1])[
            0
        ]
    return plan


def assert_same_again(study, trips, folder):
    plan = Timetable.from_trips(study.network, trips)
    write_plan(study, plan, folder / "plan", seed=3)
    again = load(shutil.move(folder / "plan", folder / "moved"))
    one, other = (
        Simulator(own, draw_riders(own, 3), "simpy").run(timetable)
        for own, timetable in ((study, plan), (again, again.timetable))
    )
    assert one.summary["delivered"] > 0
    assert one.summary | {"scenario": ""} == other.summary | {"scenario": ""}
    assert one.passengers.equals(other.passengers) and one.loads.equals(other.loads)
    assert again.timetable.block.tolist() == plan.block.tolist()
    assert not errors(folder / "moved" / "gtfs.zip")
    return again


def test_a_plan_of_written_lines_simulates_the_same(tmp_path):
    study = crossing(tmp_path, capacity=20)
    trips = [replace(t, block=f"unit {i}") for i, t in enumerate(shaken(study.timetable.trips()))]
    again = assert_same_again(study, trips, tmp_path)
    assert again.network.station("X").lat is None


def test_a_plan_of_a_plan_still_has_the_first_network(tmp_path):
    places = stops(("A", "A", 0), ("X1", "Bank", 2000), ("X2", "Monument", 2050), ("B", "B", 4000))
    trips = {"r R -": "A 08:00 X1 08:05", "q R -": "X1 08:00 A 08:05", "s S": "X2 08:00 B 08:04"}
    every = "".join(f"\n{trip},07:00:00,09:00:00,420" for trip in "rqs")
    write(
        tmp_path,
        trips,
        stops=places,
        frequencies="trip_id,start_time,end_time,headway_secs" + every,
    )
    counts = [("07:00", "08:30", "A", "B", 400), ("07:00", "08:30", "X1", "A", 90)]
    study = scenario(tmp_path, counts=counts, timetable={"gtfs": "gtfs"}, trains={"capacity": 25})
    once = assert_same_again(study, shaken(study.timetable.trips()), tmp_path / "1")
    later = [trip.shifted(13) for trip in once.timetable.trips()[1:]]
    assert assert_same_again(once, later, tmp_path / "2").network == study.network


def test_barred_calls_survive(tmp_path):
    calls = (
        ",pickup_type\nt1,8:00:00,8:00:00,A,1,\nt1,8:02:00,8:02:00,B,2,1\nt1,8:05:00,8:05:00,C,3,"
    )
    folder = write(tmp_path, stop_times=TIMES + calls)
    plan = export(folder, lambda trips: [replace(trips["t1"], no_drop_off=frozenset([1]))])
    assert [(t.no_pickup, t.no_drop_off) for t in read(plan).trips] == [({1}, {1})]


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        *("bart-2016/gtfs.zip", "bengaluru-2025/gtfs", "gtfs-bart-2023/gtfs.zip"),
        *(
            "gtfs-caltrain-2017/gtfs",
            "gtfs-madrid-metro-2025/gtfs.zip",
            "gtfs-spec-sample/gtfs.zip",
        ),
    ],
)
def test_real_feeds_read_back_the_same_with_no_new_errors(tmp_path, name):
    source, here = SHARED / "data" / name, tmp_path / "scenario.toml"
    feed = read(source)
    trips = shaken(feed.trips)
    plan = Timetable.from_trips(feed.network, trips)
    settings = write_feed(plan, tmp_path / "plan.zip", feed, TimetableSettings())
    again = read_feed(settings, here, known=str(source))
    assert again.network == feed.network
    bare = [{replace(t, source=None, capacity=None) for t in own} for own in (trips, again.trips)]
    assert bare[0] == bare[1]
    assert not errors(tmp_path / "plan.zip") - errors(source)
