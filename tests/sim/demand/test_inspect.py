"""The keys that `railweave init` proposes."""

import datetime

import pytest

from sim import load
from sim.common.errors import InputError
from sim.demand.inspect import demand_dates, propose
from sim.scenario.export import write_plan
from tests.support import line, scenario

DAYS = "date,hour,from,to,trips\n2025-08-08,7,A,B,20\n2025-08-08,7,A,Q,1\n2025-08-09,7,A,B,30\n"
FRIDAY, SATURDAY = datetime.date(2025, 8, 8), datetime.date(2025, 8, 9)


def test_a_weekday_is_chosen_and_strangers_are_skipped(desk):
    path = desk.write(DAYS)
    proposal = propose(path, desk.timetable)
    assert proposal.keys == {"date": FRIDAY, "unknown_stations": "skip", "times": "entry"}
    assert proposal.comments.keys() == proposal.keys.keys() and proposal.date == FRIDAY
    assert desk.trips(path, **proposal.keys) == {"07:00-08:00 A B": 20}
    assert demand_dates(path) == [FRIDAY, SATURDAY]
    assert propose(path, desk.timetable, date=SATURDAY).keys["date"] == SATURDAY


def test_matrices_without_times_get_a_sheet_and_the_service_hours(desk):
    rows = [["", "A", "B"], ["A", 0, 5], ["B", 7, 0]]
    path = desk.workbook({"Weekday": rows, "Sunday": rows})
    keys = propose(path, desk.timetable).keys
    assert keys["sheet"] == "Weekday"
    assert desk.trips(path, **keys) == {"05:00-24:00 A B": 5, "05:00-24:00 B A": 7}


def test_no_file_gives_modelled_trips(desk):
    keys = propose(None, desk.timetable).keys
    assert desk.read(**keys).count.sum() == pytest.approx(keys["trips"])


def test_a_file_for_another_network_is_refused(desk):
    with pytest.raises(InputError, match='no station "X"'):
        propose(desk.write("hour,from,to,trips\n7,X,Y,9\n7,A,B,1\n"), desk.timetable)


def test_keys_survive_the_export_of_a_plan(tmp_path):
    (tmp_path / "in.csv").write_text("Dag,Blok,Halte,n\n2025-08-08,AM,A,30\n2025-08-09,AM,B,10\n")
    (tmp_path / "out.csv").write_text("Dag,Blok,Halte,n\n2025-08-08,AM,C,30\n2025-08-09,AM,A,10\n")
    keys = {"file": "in.csv", "exits_file": "out.csv", "date": [FRIDAY, SATURDAY]}
    keys |= {"columns": {"station": 3, "time": "Blok"}, "periods": {"AM": ["07:00", "08:00"]}}
    study = scenario(tmp_path, [], lines={"L": line("ABC")}, demand=keys)
    write_plan(study, study.timetable, tmp_path / "plan", seed=0)
    trips = load(tmp_path / "plan").demand.matrix(3, 0, 10**6)
    assert (trips[0, 2], trips[1, 0]) == pytest.approx((15, 5), abs=0.1)
