import pickle

import numpy as np
import pytest

from optim.search.oracle import EnginesDisagreeError, Oracle
from sim import load
from sim.engines.compiled.engine import CompiledEngine
from tests.support import crossing, line, scenario, write_rows, write_scenario


def test_a_difference_between_the_engines_is_an_error(tmp_path, monkeypatch):
    study = scenario(tmp_path, [("07:01", "A", "B")], lines={"L": line("AB")})
    oracle = Oracle(study)
    assert oracle.confirm(study.timetable).engine == "simpy"
    totals = CompiledEngine.totals
    monkeypatch.setattr(CompiledEngine, "totals", lambda *a: totals(*a)._replace(all_wait=1))
    with pytest.raises(EnginesDisagreeError, match="all_wait"):
        oracle.confirm(study.timetable)


def days_of(folder, sizes):
    """On day `i` of August 2025, `sizes[i - 1]` people go from A to B."""
    path = write_scenario(
        folder, counts=[], lines={"L": line("AB")}, demand={"date": "average"}, running={}
    )
    rows = [(f"2025-08-{i:02}", "07:00", "08:00", "A", "B", n) for i, n in enumerate(sizes, 1)]
    write_rows(
        folder / "demand.csv", ["date", "start", "end", "origin", "destination", "count"], rows
    )
    return load(path)


@pytest.mark.parametrize(
    ("sizes", "searched", "fresh"),
    [
        ([10, 20], [10, 10, 10, 10], [20, 20]),
        ([10, 20, 30], [10, 30, 10, 30], [20, 20]),
        ([10, 20, 30, 40, 50, 60], [10, 30, 40, 60], [20, 50]),
    ],
)
def test_a_search_never_sees_the_days_held_out(tmp_path, sizes, searched, fresh):
    oracle = Oracle(days_of(tmp_path, sizes))
    assert [len(oracle.fresh_riders(n).measured) for n in range(2)] == sizes[:2]
    oracle.hold_out_days()
    oracle = pickle.loads(pickle.dumps(oracle))
    assert [len(oracle.search_riders(n).measured) for n in range(4)] == searched
    assert [len(oracle.fresh_riders(n).measured) for n in range(2)] == fresh
    assert len(oracle.riders().measured) == np.mean(sizes)


def test_with_one_day_the_draws_differ_and_walks_vary(tmp_path):
    oracle = Oracle(crossing(tmp_path))
    oracle.hold_out_days()
    draws = [oracle.riders(), oracle.search_riders(0), oracle.fresh_riders(0)]
    assert len({riders.passengers.time.tobytes() for riders in draws}) == 3
    assert [riders.pace.std() for riders in draws] == pytest.approx([0, 0.3, 0.3], abs=0.03)
