"""The flow evaluator and the MILP, against a worked case, the simulator and enumeration."""

from itertools import combinations

import numpy as np
import pytest

from optim.models.day import milp
from optim.models.day.flow import line_flow
from optim.models.day.genes import chromosome
from optim.models.day.nscma import first_generation
from sim import load
from sim.common.clock import to_clock
from tests.optim.models.day.support import CROSS, model_of, write_day
from tests.support import line, scenario
from tools.benchmarks.day_exact import compare

RULES = {"model": "day", "slice": 60, "min_headway": 120, "max_headway": 420}
RULES |= {"first": "07:00", "train_cost": 10, "unit_cost": 25}


def shuttle(folder, passengers, capacity, last, **keys):
    """A round trip from A takes 100 s each way and 50 s at each end."""
    tables = {"trains": {"capacity": capacity, "turnaround": 50}, "undelivered": {"seconds": 6000}}
    rules = RULES | {"last": last} | keys
    return model_of(scenario(folder, passengers, lines={"1": line("AB")}, optimise=rules, **tables))


def random_plans(model, count=12):
    return first_generation(model.flow, np.random.default_rng(1), count, boundaries=True)


def test_a_worked_case_with_a_full_train_and_a_stranded_rider(tmp_path):
    riders = [("07:01:00", "A", "B")] * 3 + [("07:02:00", "B", "A"), ("07:09:00", "A", "B")]
    model = shuttle(tmp_path, riders, capacity=2, last="07:08")
    genes = chromosome(model.flow.table, [[0, 3, 8]])
    # Two wait 2 min and one 7; one waits 30 s at B; the last comes too late and costs 100 min.
    # The 07:00's unit is free at 07:05, so two units work the three trains.
    expected = (3 * 10 + 2 * 25, 2 + 2 + 7 + 0.5 + 100)
    assert model.evaluate(genes[None]).tolist() == [[*expected, 0]]
    assert model.score(model.oracle.run(model.timetable(genes))).objectives == expected


def test_a_transfer_catches_only_a_train_that_leaves_after_the_walk(tmp_path):
    lines = {"1": line("AX", run_times=120), "2": line("XB", run_times=120)}
    rules = RULES | {"last": "07:10"}
    model = model_of(scenario(tmp_path, [("07:01", "A", "B")], lines=lines, optimise=rules))
    # She leaves A at 07:03, and is on the next platform at 07:06 after the minute's walk.
    plans = [chromosome(model.flow.table, [[0, 3, 10], [0, t, 10]]) for t in (6, 7)]
    assert model.evaluate(np.array(plans))[:, 1].tolist() == [2 + 4, 2 + 1]


@pytest.mark.parametrize(
    ("lines", "capacity", "error"),
    [
        ({"1": line("ABCD", dwell=20)}, 5000, 1e-5),
        ({"1": line("ABCA", direction=0)}, 5000, 0.02),  # riders past A change trains
        (CROSS, 5000, 0.01),
        (CROSS, 130, 0.05),
    ],
    ids=["one line", "loop", "transfers", "full trains"],
)
def test_the_flow_model_follows_the_simulator(tmp_path, lines, capacity, error):
    tables = {"trains": {"capacity": capacity}}
    model = model_of(load(write_day(tmp_path, lines, tables=tables, max_headway=420)))
    plans = random_plans(model)
    results = [model.oracle.run(model.timetable(genes)) for genes in plans]
    simulated, flow = np.array([model.score(r).objectives for r in results]), model.evaluate(plans)
    assert any(result.summary["left_behind"] for result in results) == (capacity < 5000)
    assert flow[:, 0].tolist() == simulated[:, 0].tolist()
    assert flow[:, 1] == pytest.approx(simulated[:, 1], rel=error)


def test_a_line_alone_counts_no_transfers_unless_asked(tmp_path):
    lines = {"1": line("AX"), "2": line("XB")}
    riders = [("07:31", "A", "B")] * 4 + [("07:32", "X", "B")]
    model = model_of(scenario(tmp_path, riders, lines=lines, optimise={"model": "day"}))
    baseline = model.oracle.run(model.scenario.timetable)
    alone = [line_flow(model.lines["2"], baseline, transfers) for transfers in (False, True)]
    assert [flow.arrivals(0).sum() for flow in alone] == [1, 5]


@pytest.mark.parametrize(("capacity", "keys"), [(100, {}), (9, {}), (100, {"max_units": 1})])
def test_the_milp_finds_the_best_of_all_plans_as_simulated(tmp_path, capacity, keys):
    rng, weight = np.random.default_rng(capacity), 0.4
    riders = [
        (to_clock(25_200 + t), *rng.permutation(["A", "B"])) for t in rng.integers(0, 700, 70)
    ]
    model = shuttle(tmp_path, riders, capacity, "07:13", **keys)
    best = np.inf
    for between in (c for count in range(6) for c in combinations(range(2, 12), count)):
        times = [0, *between, 13]
        if 2 <= np.diff(times).min() <= np.diff(times).max() <= 7:
            result = model.oracle.run(model.timetable(chromosome(model.flow.table, [times])))
            if result.summary["fleet"] <= keys.get("max_units", 99):
                best = min(best, np.dot(model.score(result).objectives, [1, weight]))
    exact = milp.solve(model.flow, weight, 60)
    assert exact.optimal
    assert (exact.objective, exact.bound) == pytest.approx((best, best), rel=1e-4)


@pytest.mark.parametrize("case", ["One line", "One line, full trains", "Two lines that cross"])
def test_nscma_and_the_flow_evaluator_reach_the_milps_optimum(case):
    gaps = compare(case, weights=(0.05,), seeds=1, evaluations=10_000)
    assert gaps["proved"] == 1
    assert gaps["search"] < 0.01
    assert gaps["flow"] < 1e-5
