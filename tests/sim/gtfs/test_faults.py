"""A faulty or oversized feed is refused with the place and the cure."""

import zipfile

import pytest

from sim.common.errors import InputError
from sim.gtfs import limits
from sim.gtfs.files import FeedFiles
from tests.sim.gtfs.feeds import TIMES, WEEK, read, stops, write, zipped
from tests.support import line, scenario

FIRST = TIMES + "\nt1,08:00:00,08:00:00,A,1\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stops": None}, "no stops.txt"),
        ({"stops": ""}, "stops.txt: the file has no rows"),
        ({"stops": stops(("A", "a", 0), ("A", "b", 9))}, 'row 3: stop_id "A" is also in row 2'),
        ({"stops": "stop_id,stop_lat,stop_lon\nA,5000,10"}, "row 2: 5000.0, 10.0 is not on the"),
        ({"stops": "stop_id,stop_name\nA,Oak, West\nB,b"}, "row 2: 3 values under 2 column"),
        ({"stops": 'stop_id,stop_name\nA,"Oak\nB,b\nC,c'}, "row 2: a quote is not closed"),
        ({"routes": "route_id\nQ"}, 'trips.txt, row 2: route_id "R" is not in routes.txt'),
        ({"trips_txt": "route_id,trip_id\nR,t1"}, "trips.txt, row 1: no column service_id"),
        ({"stop_times": FIRST + "t1,8h05,8h05,B,2"}, 'row 3: arrival_time "8h05" is not a time'),
        ({"stop_times": FIRST + "t1,7:59:00,7:59:00,B,2"}, "row 3: the times of trip"),
        ({"stop_times": FIRST + "t1,,,B,2"}, 'row 3: trip "t1" has no time at its first or last'),
        ({"stop_times": FIRST + "t1,8:05:00,8:05:00,Z,2"}, 'stop_id "Z" is not in stops.txt'),
        ({"stop_times": FIRST + "t1,8:05:00,8:05:00,B,1"}, "has stop_sequence 1 twice"),
        ({"stop_times": FIRST}, "has no trips for"),
        ({"calendar": WEEK + "week,1,1,1,1,1,0,0,1/2/24,20241231"}, "Write it as YYYYMMDD"),
        ({"frequencies": FREQUENCIES + "t1,6:00:00,7:00:00,0"}, "row 2: headway_secs is 0"),
        ({"frequencies": FREQUENCIES + "t1,23:00:00,1:00:00,60"}, "row 2: end_time must come"),
    ],
)
def test_faults_name_their_place(tmp_path, files, message):
    with pytest.raises(InputError) as error:
        read(write(tmp_path, **files))
    assert message in str(error.value)


def test_faults_in_several_files_come_together(tmp_path):
    files = {"stops": "stop_name\nA", "routes": 'route_id\nR\n"",x', "calendar": "service_id\nw"}
    with pytest.raises(InputError) as error:
        read(write(tmp_path, **files))
    assert all(f"{name}.txt" in str(error.value) for name in files)


def test_a_cut_off_zip_is_refused(tmp_path):
    feed = zipped(write(tmp_path))
    feed.write_bytes(feed.read_bytes()[:-40])
    with pytest.raises(InputError, match="not a zip file, or a damaged one"):
        read(feed)


@pytest.mark.parametrize("limit", ["ZIP_BYTES", "FILE_BYTES", "UNPACKED_BYTES", "FILES"])
def test_sizes_are_refused_before_anything_is_unpacked(tmp_path, monkeypatch, limit):
    feed = zipped(write(tmp_path))
    monkeypatch.setattr(limits, limit, 5)
    monkeypatch.delattr(FeedFiles, "raw")
    with pytest.raises(InputError, match="over the limit of"):
        read(feed)


def test_a_zip_that_understates_its_size_is_not_unpacked(tmp_path):
    feed = zipped(write(tmp_path))
    with zipfile.ZipFile(feed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("transfers.txt", "transfer_type\n" + "0\n" * 10**6)
        archive.getinfo("transfers.txt").file_size = 100
    with pytest.raises(InputError, match=r"transfers\.txt: cannot be read"):
        read(feed)


def test_frequencies_are_counted_before_they_are_spelt_out(tmp_path):
    with pytest.raises(InputError, match="324,000 trips in the day, over the limit of 200,000"):
        read(write(tmp_path, frequencies=FREQUENCIES + "t1,0:00:00,90:00:00,1"))


@pytest.mark.parametrize(("limit", "what"), [("CALLS", "3 stop times"), ("STATIONS", "3 stations")])
def test_too_many_calls_or_stations(tmp_path, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match=f"{what}.* over the limit of 2"):
        read(write(tmp_path))


def test_written_lines_have_the_same_limits(tmp_path):
    lines = {"1": line("AB", headway=1, first="00:00", last="30:00")}
    with pytest.raises(InputError, match="216,002 trips in the day, over the limit of 200,000"):
        scenario(tmp_path, [("07:00", "A", "B")], lines=lines)
