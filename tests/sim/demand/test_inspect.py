"""The keys that `railweave init` proposes."""

import datetime

import pytest

from sim.demand.inspect import demand_dates, propose
from sim.errors import InputError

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
