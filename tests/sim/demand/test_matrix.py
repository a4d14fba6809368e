"""Square matrices."""

import pandas as pd
import pytest

HOUR = {"start": "07:00", "end": "08:00"}
ROWS = [["", "A", "B", "C"], ["A", "", 5, 1], ["B", 7, "-", 0], ["C", 2.5, "", "x"]]
TRIPS = {"A B": 5, "A C": 1, "B A": 7, "C A": 2.5}


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def at(span, trips=TRIPS):
    return {f"{span} {pair}": count for pair, count in trips.items()}


def cornered(label):
    return [[label, *ROWS[0][1:]], *ROWS[1:]]


@pytest.mark.parametrize("corner", ["", "Origin", "From \\ To", "O/D", "Station"])
def test_rows_are_origins(desk, corner):
    assert desk.trips(text(cornered(corner)), **HOUR) == at("07:00-08:00")


def test_titles_totals_and_names(desk):
    rows = [
        ["Line 1-2 riders on 2025-08-06; 7:00 - 9:30"],
        [],
        ["", "", "Destination"],
        ["Origin", "", "Alder Road", "Gran Vía", "老街", "Total"],
        ["", "A", 0, 5, 1, 6],
        ["", "B", 7, 0, 0, 7],
        ["", "C", 2.5, 0, 0, 2.5],
        ["", "Total", 9.5, 5, 1, 15.5],
        ["Source: gates"],
    ]
    assert desk.trips(desk.workbook({"Sheet1": rows})) == at("07:00-09:30")


def test_totals_without_labels(desk):
    rows = [["", "A", "B", ""], ["A", 0, 5, 5], ["B", 7, 0, 7], ["", 7, 5, 12]]
    assert desk.trips(text(rows), **HOUR) == at("07:00-08:00", {"A B": 5, "B A": 7})


def test_rows_may_be_destinations(desk):
    back = at("07:00-08:00", {pair[::-1]: count for pair, count in TRIPS.items()})
    assert desk.trips(text(cornered("To\\From")), **HOUR) == back
    assert desk.trips(text(ROWS), rows="destinations", **HOUR) == back
    assert desk.trips(text([["Exit stations", "Entry stations->"], *ROWS]), **HOUR) == back
    assert "rows =" in desk.refusal(text(cornered("To")), **HOUR)


@pytest.mark.parametrize("name", ["od.xlsx", "od.xls"])
@pytest.mark.parametrize("sheets", [("0700-0800", "0800-0900"), ("07.00", "08.00"), ("7-8", "8-9")])
def test_a_sheet_for_each_period(desk, name, sheets):
    book = {"Notes": [["Counted in May"]], sheets[0]: ROWS, sheets[1]: ROWS, "Total": ROWS}
    assert desk.trips(desk.workbook(book, name)) == at("07:00-08:00") | at("08:00-09:00")


def test_named_sheets_need_periods_or_a_choice(desk):
    path = desk.workbook({"AM": ROWS, "PM": ROWS})
    assert 'periods = { "AM"' in desk.refusal(path)
    assert "cover the same time" in desk.refusal(path, **HOUR)
    assert desk.trips(path, sheet="pm", **HOUR) == at("07:00-08:00")
    periods = {"AM": ["07:00", "10:00"], "PM": ["16:00", "19:00"]}
    assert desk.trips(path, periods=periods) == at("07:00-10:00") | at("16:00-19:00")


@pytest.mark.parametrize("sheets", [("2023", "2024"), ("1", "2"), ("Line 1-2", "Line 3-4")])
def test_other_numbers_in_a_sheets_name_are_no_times(desk, sheets):
    assert "nothing says when" in desk.refusal(desk.workbook(dict.fromkeys(sheets, ROWS)))


def test_a_sheet_that_sums_the_others_is_not_added_to_them(desk):
    path = desk.workbook(dict.fromkeys(("7-8", "8-9", "6-12"), ROWS))
    assert '"7-8" and "6-12" cover the same time' in desk.refusal(path)


def test_a_sheet_for_each_day(desk):
    path = desk.workbook({"2025-08-06": ROWS, "2025-08-07": [ROWS[0], ["A", 0, 9, 0], ["B", 1]]})
    assert desk.trips(path, date="average", **HOUR)["07:00-08:00 A B"] == 7


def test_matrices_below_one_another(desk):
    both = at("07:00-08:00") | at("08:00-09:00")
    assert desk.trips(text([["07:00-08:00"], *ROWS, [], ["08:00-09:00"], *ROWS])) == both
    rows = [["hour", "origin", *"ABC"], *([hour, *row] for hour in (7, 8) for row in ROWS[1:])]
    assert desk.trips(text(rows)) == both
    assert "same time" in desk.refusal(text([*ROWS, [], *ROWS]), **HOUR)


def test_a_pivot_table_from_pandas(desk):
    trips = pd.DataFrame({"origin": ["A", "B"], "destination": ["B", "A"], "n": [5, 7]})
    pivot = trips.pivot(index="origin", columns="destination", values="n")
    pivot.to_parquet(desk.folder / "od.parquet")
    pivot.to_excel(desk.folder / "od.xlsx")
    for file in (desk.folder / "od.parquet", desk.folder / "od.xlsx", pivot.to_csv()):
        assert desk.trips(file, **HOUR) == at("07:00-08:00", {"A B": 5, "B A": 7})


def test_numbered_stations(desk):
    desk.use({"1": "One", "2": "Two", "3": "Three"})
    rows = [["", 1, 2, 3], [1, 0, 2, 3], [2, 1, 0, 0], [3, 1, 2, 3]]
    trips = {"1 2": 2, "1 3": 3, "2 1": 1, "3 1": 1, "3 2": 2}
    assert desk.trips(desk.workbook({"OD": rows}), **HOUR) == at("07:00-08:00", trips)
    assert desk.trips("2016-03-31,7,1,2,3\n2016-03-31,7,2,3,1\n") == at(
        "07:00-08:00", {"1 2": 3, "2 3": 1}
    )


def test_columns_may_go_by_the_numbers_of_the_rows(desk):
    rows = [["No.", "Station", 1, 2, 3], *([i, *row] for i, row in enumerate(ROWS[1:], 1))]
    assert desk.trips(text(rows), **HOUR) == at("07:00-08:00")
    rows = [["Code", "Name", *"ABC"], *([row[0], f"{row[0]} Park", *row[1:]] for row in ROWS[1:])]
    assert desk.trips(text(rows), **HOUR) == at("07:00-08:00")


def test_faults_name_their_cell(desk):
    rows = [["", "A", "B", "Q"], ["A", 0, "n/a", 1], ["B", 1, 0, 1], ["B", 1, 0, 1]]
    message = desk.refusal(text(rows), **HOUR)
    assert 'row 2: B is "n/a"' in message and 'row 1: no station "Q"' in message
    assert 'row 4: the station is "B", which has a row already' in message
