"""Several days, and the small hours."""

import pytest

HEAD = "date,hour,from,to,trips\n"
WEEK = HEAD + "2025-08-07,7,A,B,10\n2025-08-08,7,A,B,20\n2025-08-08,0,B,A,3\n2025-08-09,7,A,B,3\n"


def test_several_days_need_a_choice(desk):
    assert "holds 3 days: 2025-08-07 to 2025-08-09" in desk.refusal(WEEK)
    assert "has nothing on 2025-08-10" in desk.refusal(WEEK, date="2025-08-10")
    assert 'a list of dates, "average"' in desk.refusal(WEEK, date="mean")


@pytest.mark.parametrize(
    ("date", "morning", "night"),
    [
        ("2025-08-08", 20, 3),
        ("average", 11, 1),
        ("weekdays", 15, 1.5),
        (["2025-08-08", "2025-08-09"], 11.5, 1.5),
    ],
)
def test_one_day_or_an_average(desk, date, morning, night):
    assert desk.trips(WEEK, date=date) == {"07:00-08:00 A B": morning, "24:00-25:00 B A": night}


def test_a_date_column_is_known_by_its_dates(desk):
    assert "holds 3 days" in desk.refusal(WEEK.replace("date", "Betriebstag"))


def test_day_or_month_first(desk):
    text = HEAD + "01/02/2025,7,A,B,1\n02/01/2025,7,A,B,2\n"
    assert "date_order" in desk.refusal(text, date="2025-02-01")
    for order, count in (("day-first", 1), ("month-first", 2)):
        assert desk.trips(text, date="2025-02-01", date_order=order) == {"07:00-08:00 A B": count}
    assert desk.trips(text + "13/02/2025,7,A,B,5\n", date="2025-02-01") == {"07:00-08:00 A B": 1}


def test_passengers_after_midnight_belong_to_the_evening_before(desk):
    night = "time,from,to\n2025-08-06 23:50:10,A,B\n2025-08-07 00:10:10,B,A\n"
    trips = {"23:50:10 A B": 1, "24:10:10 B A": 1}
    assert desk.trips(night) == trips
    assert desk.trips(night + "2025-08-07 09:00:10,B,C\n", date="2025-08-06") == trips


def test_small_hours_stay_where_trains_run_then(desk):
    text = "hour,from,to,trips\n1,A,B,4\n"
    assert desk.trips(text) == {"25:00-26:00 A B": 4}
    assert desk.trips(text, day_start="00:00") == {"01:00-02:00 A B": 4}
    assert desk.trips("start,end,from,to,trips\n00:00,24:00,A,B,4\n") == {"00:00-24:00 A B": 4}
    desk.use({"A": "A", "B": "B"}, starts=range(0, 24 * 3600, 3600))
    assert desk.trips(text) == {"01:00-02:00 A B": 4}


def test_times_far_from_any_train_are_pointed_out(desk):
    notes = desk.read("time,from,to\n03:30,A,B\n04:50,A,B\n").notes
    assert any("Times of 1 passenger lie over an hour before" in note for note in notes)
    assert "past the 96:00" in desk.refusal("hour,from,to,trips\n96,A,B,1\n")


def test_stations_of_other_days_do_not_matter(desk):
    assert desk.trips(WEEK + "2025-08-09,7,A,New,1\n", date="2025-08-07") == {"07:00-08:00 A B": 10}
