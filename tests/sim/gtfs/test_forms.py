"""Each form that the GTFS reference allows, and some that operators use all the same."""

import datetime

import pytest

from sim import simulate
from sim.common.errors import InputError
from tests.sim.gtfs.feeds import TIMES, WEEK, departures, read, stops, write, zipped
from tests.support import scenario

FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"
DATES = "service_id,date,exception_type\n"
TWO_DAYS = {"w R 0 week": "A 08:00 B 08:02", "s R 0 sunday": "A 09:00 B 09:02"}
BOTH = WEEK + "week,1,1,1,1,1,0,0,20240101,20241231\nsunday,0,0,0,0,0,0,1,20240101,20241231"


def ride(folder, *passengers, **tables):
    study = scenario(folder, passengers, **{"timetable": {"gtfs": "gtfs"}} | tables)
    return simulate(study, engine="simpy").passengers


@pytest.mark.parametrize("inside", ["", "export/2024/"])
def test_a_zip_reads_as_its_folder(tmp_path, inside):
    folder = write(tmp_path)
    assert departures(read(folder), "t1") == ["08:00", "08:02", "08:05"]
    assert read(zipped(folder, inside)).trips == read(folder).trips


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
        lambda text: text.replace(",", " , ").encode(),
        lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
        lambda text: ('"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"').encode(),
        lambda text: text.replace(",,\n", "\n").replace("\n", "\r").encode(),
    ],
    ids=["bom-crlf", "utf-16", "semicolons", "spaces", "blank-lines", "quoted", "short-rows-cr"],
)
def test_the_way_a_file_was_saved_changes_nothing(tmp_path, spoil):
    folder = write(tmp_path, stops=stops(("A", "Süd", 0), ("B", "北", 900), ("C", "C", 2000)))
    clean = read(folder)
    for file in folder.iterdir():
        file.write_bytes(spoil(file.read_text(encoding="utf-8")))
    assert (read(folder).trips, read(folder).network) == (clean.trips, clean.network)


def test_a_named_code_page_is_used(tmp_path):
    text = stops(("A", "广济南路", 0), ("B", "东方之门", 900), ("C", "乐桥", 2000))
    feed = read(write(tmp_path, stops=text.encode("gb18030")), encoding="gb18030")
    assert [s.name for s in feed.network.stations] == ["广济南路", "东方之门", "乐桥"]


def test_ids_stay_text(tmp_path):
    write(tmp_path, {"007 01": "NA 08:00 null 08:02 010 08:04 10 08:06"})
    [rider] = ride(tmp_path, ("07:59", "NA", "010")).itertuples()
    assert (rider.origin, rider.destination, rider.trips, rider.exit_s) == (
        "NA",
        "010",
        "007",
        29040,
    )


def test_calendar_alone(tmp_path):
    folder = write(tmp_path, TWO_DAYS, calendar=BOTH)
    assert departures(read(folder, date="2024-03-03")) == ["09:00"]
    assert departures(read(folder, date=20241231)) == ["08:00"]
    assert departures(read(folder, service=["week", "sunday"])) == ["08:00", "09:00"]


def test_calendar_dates_alone(tmp_path):
    dates = DATES + "week,20240305,1\nsunday,20240306,1"
    folder = write(tmp_path, TWO_DAYS, calendar=None, calendar_dates=dates)
    assert departures(read(folder, date="2024-03-05")) == ["08:00"]
    assert departures(read(folder, date="2024-03-06")) == ["09:00"]


def test_a_holiday_swaps_services_and_is_not_the_typical_day(tmp_path):
    dates = DATES + "week,20240102,2\nsunday,20240102,1"
    folder = write(tmp_path, TWO_DAYS, calendar=BOTH, calendar_dates=dates)
    assert departures(read(folder, date="2024-01-02")) == ["09:00"]
    assert read(folder).day.date == datetime.date(2024, 1, 3)
    assert "Wednesday 2024-01-03" in read(folder).notes[0]


def test_a_date_without_service_names_those_with_some(tmp_path):
    with pytest.raises(InputError) as error:
        read(write(tmp_path), date="2024-03-09")
    assert "no train runs on Saturday 2024-03-09" in str(error.value)
    assert "from 2024-01-01 to 2024-12-31" in str(error.value)
    assert "2024-03-07, 2024-03-08, 2024-03-11" in str(error.value)


@pytest.mark.parametrize("exact", ["", "0", "1"])
def test_frequencies_run_from_start_to_before_end(tmp_path, exact):
    rows = f"t1,6:00:00,6:20:00,600,{exact}\nt1,23:50:00,24:21:00,900,{exact}"
    feed = read(write(tmp_path, frequencies=FREQUENCIES + rows))
    assert departures(feed) == ["06:00", "06:10", "23:50", "24:05", "24:20"]
    assert departures(feed, "t1@06:10:00") == ["06:10", "06:12", "06:15"]


def test_times_past_midnight_carry_passengers(tmp_path):
    write(tmp_path, {"t": "A 23:58 B 24:03 C 25:10"})
    assert ride(tmp_path, ("23:50", "A", "C")).exit_s.tolist() == [25 * 3600 + 600]


def test_times_that_wrap_at_midnight_go_on_and_are_noted(tmp_path):
    feed = read(write(tmp_path, {"t": "A 23:58 B 00:03", "u": "A 00:10 B 00:15"}))
    assert departures(feed, "t") + departures(feed, "u") == ["23:58", "24:03", "00:10", "00:15"]
    assert any("start again from 00:00" in note for note in feed.notes)


def test_blank_times_follow_the_distance(tmp_path):
    places = stops(("A", "A", 0), ("B", "B", 1000), ("C", "C", 4000))
    folder = write(tmp_path, {"t": "A 08:00 B - C 08:08"}, stops=places)
    assert departures(read(folder), "t")[1] == "08:02"
    rows = ",shape_dist_traveled\nt,8:00:00,8:00:00,A,1,0\nt,,,B,2,3\nt,8:08:00,8:08:00,C,3,4"
    (folder / "stop_times.txt").write_text(TIMES + rows)
    assert departures(read(folder), "t")[1] == "08:06"


def test_stop_sequence_orders_rows_as_numbers(tmp_path):
    rows = "\nt1,08:05:00,08:05:00,C,100\nt1,08:00:00,08:00:00,A,9\nt1,08:02:00,08:02:30,B,20"
    [trip] = read(write(tmp_path, stop_times=TIMES + rows)).trips
    assert (trip.stations, trip.arrivals[1], trip.departures[1]) == (("A", "B", "C"), 28920, 28950)


def test_pickup_and_drop_off_types(tmp_path):
    rows = """,pickup_type,drop_off_type
        t1,08:00:00,08:00:00,A,1,,
        t1,08:02:00,08:02:00,B,2,1,1
        t1,08:05:00,08:05:00,C,3,,
        t2,08:10:00,08:10:00,A,1,0,0
        t2,08:12:00,08:12:00,B,2,2,3
        t2,08:15:00,08:15:00,C,3,,"""
    write(tmp_path, dict.fromkeys(["t1", "t2"], "A - B - C -"), stop_times=TIMES + rows)
    riders = ride(tmp_path, ("07:59", "A", "B"), ("07:59", "B", "C"), ("07:59", "A", "C"))
    assert riders.trips.tolist() == ["t2", "t2", "t1"]


def test_a_loop_keeps_both_calls_at_its_terminus(tmp_path):
    loops = {
        "cw R 0": "A 08:00 B 08:02 C 08:04 D 08:06 E 08:08 A 08:10",
        "ccw R 1": "A 08:01 E 08:03 D 08:05 C 08:07 B 08:09 A 08:11",
    }
    write(tmp_path, loops)
    riders = ride(tmp_path, ("07:59", "A", "E"), ("08:02", "E", "A"))
    assert list(zip(riders.trips, riders.exit_s, strict=True)) == [("ccw", 28980), ("cw", 29400)]


def test_a_stop_listed_twice_in_a_row_is_one_long_call(tmp_path):
    [trip] = read(write(tmp_path, {"t": "A 08:00 B 08:02 B 08:06 C 08:09"})).trips
    assert (trip.stations, trip.arrivals[1], trip.departures[1]) == (("A", "B", "C"), 28920, 29160)


@pytest.mark.parametrize("given", ["-", "0"], ids=["blank", "always-0"])
def test_directions_come_from_the_order_of_stops(tmp_path, given):
    trips = {
        f"out R {given}": "A 08:00 B 08:02 C 08:04 D 08:06",
        f"back R {given}": "D 08:00 C 08:02 B 08:04 A 08:06",
        f"short R {given}": "C 09:00 B 09:02",
        f"fast R {given}": "A 09:00 D 09:04",
    }
    feed = read(write(tmp_path, trips))
    ways = {trip.id: trip.direction for trip in feed.trips}
    assert ways == {"out": 0, "fast": 0, "back": 1, "short": 1}
    assert feed.listings["Routes whose directions were inferred"] == ["R"]


def test_one_route_for_each_direction_makes_one_line(tmp_path):
    trips = {"n Red-N 0": "A 08:00 B 08:02 C 08:04", "s Red-S 0": "C 08:00 B 08:02 A 08:04"}
    folder = write(tmp_path, trips)
    assert [(line.id, line.name) for line in read(folder).network.lines] == [("Red-N", "Red")]
    assert [trip.service for trip in read(folder).trips] == [("Red-N", 0), ("Red-N", 1)]
    assert len(read(folder, infer=False).network.lines) == 2
    joined = read(folder, infer=False, join={"Red": ["Red-N", "Red-S"]})
    assert [trip.service for trip in joined.trips] == [("Red", 0), ("Red", 1)]


def test_filters_by_route_and_mode(tmp_path):
    trips = {"m M": "A 08:00 B 08:02", "b X": "B 08:00 C 08:09", "r S": "B 08:00 D 08:09"}
    routes = "route_id,route_short_name,route_type\nM,U1,401\nX,Bus 9,3\nS,S2,2"
    folder = write(tmp_path, trips, routes=routes)

    def kept(**keys):
        feed = read(folder, **keys)
        return sorted(trip.id for trip in feed.trips), "".join(feed.network.station_ids)

    assert kept() == (["b", "m", "r"], "ABCD")
    assert kept(modes="subway") == (["m"], "AB")
    assert kept(modes=["rail", 3]) == (["b", "r"], "BCD")
    assert kept(routes=["U1", "S"]) == (["m", "r"], "ABD")
    with pytest.raises(InputError, match='no route "U2" in the feed'):
        kept(routes="U2")
    with pytest.raises(InputError, match=r"no route is tram\. Choose from: bus, metro, rail"):
        kept(modes="tram")


def test_a_scenario_may_describe_a_route_that_is_idle_that_day(tmp_path):
    write(tmp_path, {"w": "A 08:00 B 08:02", "s N 0 sunday": "A 09:00 B 09:02"}, calendar=BOTH)
    riders = ride(tmp_path, ("07:59", "A", "B"), lines={"N": {"capacity": 5}})
    assert riders.trips.tolist() == ["w"]
