"""The operator's own table of route shares."""

import pytest

from sim import load, simulate
from sim.common.errors import InputError
from sim.railway.timetable import Timetable
from sim.scenario.export import write_plan
from sim.scenario.riders import draw_riders, make_router
from tests.sim.routing.support import diamond, shares, ways
from tests.support import line, scenario

HEAD = "origin,destination,via,share\n"
MANY = [("07:00", "08:00", "A", "B", 4000)]


def with_table(folder, text, passengers=None, lines=None, encoding="utf-8", **tables):
    (folder / "shares.csv").write_text(text, encoding)
    tables |= {"lines": lines or diamond(run_times=900), "routing": {"shares_file": "shares.csv"}}
    return scenario(folder, passengers, None if passengers else MANY, **tables)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEAD + "A,B,X,0.3\nA,B,Y,0.7\n", "utf-8"),
        (HEAD + "A,B,A>X>B,30%\nA,B,a -> y -> b,70%\n", "utf-8"),
        (HEAD + "A,B,A-X-B,30\nA,B,A Y B,70\n", "utf-16"),
        ("From;To;Change at;Proportion\nA;B;X;0,3\nA;B;Y;0,7\n", "cp1252"),
        ("起点,终点,换乘站,清分比例\nA,B,X,0.3\nA,B,Y,0.7\n", "gb18030"),
    ],
)
def test_passengers_split_as_the_table_says_whatever_the_cost(tmp_path, text, encoding):
    got = shares(with_table(tmp_path, text, encoding=encoding))
    assert got == pytest.approx({"AX XB": 0.3, "AY YB": 0.7}, abs=0.025)


def test_pairs_and_times_that_the_table_leaves_out_go_by_cost(tmp_path):
    text = "origin,destination,via,share,start,end\nA,B,Y,1,07:30,08:00\nA,B,Y,1,08:15,\n"
    times = ("07:29:59", "07:30", "07:59:59", "08:00", "08:20")
    people = [*((time, "A", "B") for time in times), ("07:45", "B", "A")]
    expected = ["AX XB", "AY YB", "AY YB", "AX XB", "AY YB", "BX XA"]
    assert ways(with_table(tmp_path, text, people)) == expected


def test_whoever_the_tables_route_would_strand_finds_another(tmp_path):
    people = [("07:10", "A", "B"), ("08:10", "A", "B")]
    study = with_table(tmp_path, HEAD + "A,B,Y,1\n", people, diamond(last="08:00"))
    assert ways(study) == ["AY YB", "AX XB"]


def test_a_path_may_list_every_station(tmp_path):
    lines = {"1": line("APXQ"), "2": line("XRB"), "3": line("AB", run_times=900)}
    study = with_table(tmp_path, HEAD + "A,B,A>P>X>R>B,0.5\nA,B,,0.5\n", lines=lines)
    assert shares(study) == pytest.approx({"AX XB": 0.5, "AB": 0.5}, abs=0.025)


@pytest.mark.parametrize("via", ["X", "X>Y"])
def test_a_change_may_be_a_walk_to_another_station(tmp_path, via):
    lines = {"1": line("AX"), "2": line("YB"), "3": line("AB")}
    transfers = {"rules": [{"station": "X", "to_station": "Y", "walk": 90}]}
    study = with_table(tmp_path, f"{HEAD}A,B,{via},1\n", lines=lines, transfers=transfers)
    assert shares(study) == {"AX YB": 1}


def test_the_end_of_a_loops_trips_need_not_be_listed(tmp_path):
    study = with_table(tmp_path, HEAD + "A,B,,1\n", lines={"O": line("SBCDEFAS")})
    assert shares(study) == {"AS SB": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "A,B,Z,1\n", 'row 2: via: no station "Z"'),
        (HEAD + "A,,X,1\n", 'row 2: destination: no station ""'),
        (HEAD + "A,B,X,0.5\nA,B,Y,0.3\n", "row 2: the shares of A to B add up to 0.8"),
        (HEAD + "A,B,X,half\n", 'row 2: share is "half", not a number'),
        (HEAD + "A,B,X,0.5\nA,B,,0.5\n", "row 3: no one train takes this route on from A to B"),
        (HEAD, "it has no rows"),
        ("origin,destination,share\nA,B,1\n", 'no column "via"'),
        (HEAD[:-1] + ",start,end\nA,B,X,1,08:00,07:00\n", "row 2: end must follow start"),
        (HEAD[:-1] + ",start,end\nA,B,X,1,,\nA,B,Y,1,07:00,08:00\n", "row 3: the times of A to B"),
    ],
)
def test_faults_name_the_row(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        simulate(with_table(tmp_path, text))


def test_on_a_changed_timetable_a_route_that_is_gone_gives_up_its_share(tmp_path):
    study = with_table(tmp_path, HEAD + "A,B,X,0.9\nA,B,Y,0.1\n")
    trips = [trip for trip in study.timetable.trips() if trip.line != "2"]
    router = make_router(study, Timetable.from_trips(study.network, trips))
    routes = draw_riders(study, 0, router=router).routes
    assert set(routes.legs.board[routes.leg]) == {study.network.index[s] for s in "AY"}


def test_an_exported_plan_takes_the_table_along_and_gives_the_same_journeys(tmp_path):
    study = with_table(tmp_path, HEAD + "A,B,X,0.3\nA,B,Y,0.7\n", transfers={"spread": 0.2})
    write_plan(study, study.timetable, tmp_path / "plan", 0)
    (tmp_path / "shares.csv").unlink()
    again = simulate(load(tmp_path / "plan")).passengers
    assert again.equals(
        simulate(
            with_table(tmp_path, HEAD + "A,B,X,30\nA,B,Y,70\n", transfers={"spread": 0.2})
        ).passengers
    )
