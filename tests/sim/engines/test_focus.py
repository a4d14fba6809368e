"""Many plans in one call, for only the passengers they can touch, against SimPy on everyone."""

import numpy as np
import pytest

from sim.engines.compiled.focus import TRIAL_PLANS, Leeway
from sim.railway.timetable import Rearrangements
from sim.scenario.riders import draw_riders
from sim.simulator import Simulator
from tests.support import PERIOD, line, scenario

DAY = {"first": "06:30", "last": "10:00", "headway": 300}
LINES = {
    "1": line("ABXC", run_times=[130, 170, 110], **DAY),
    "2": line("DXEF", **DAY, services=[{"headway": 600, "offset": 100, "to": "E"}]),
    "3": line("BXG", run_times=[170, 100], **DAY, offset=150),
    "4": line("HEI", **DAY),
}


def study_of(folder, capacity, spread=0):
    rng = np.random.default_rng(capacity)
    counts = [("07:15", "09:00", *rng.choice(list("ABCDEFGHI"), 2, False), 30) for _ in range(25)]
    tables = {"trains": {"capacity": capacity}, "transfers": {"spread": spread}}
    return scenario(folder, counts=counts, lines=LINES, period=PERIOD, **tables)


def assert_exact(study, plans, leeway):
    """Returns the share of the legs that were simulated."""
    today, riders = study.timetable, draw_riders(study, 0)
    focus = Simulator(study, riders, "compiled").focus(today, leeway)
    ends = np.cumsum([0, *(len(trips) for trips, _ in plans)])
    together = focus.totals(Rearrangements(ends, *map(np.concatenate, zip(*plans, strict=True))))
    for row, plan in enumerate(plans):
        expected = Simulator(study, riders, "simpy").run(today.rearranged(*plan)).totals
        expected = expected._replace(peak_crowd=expected.peak_crowd * leeway.crowds)
        for name, figure in together.of(row)._asdict().items():
            assert np.array_equal(figure, getattr(expected, name)), (row, name)
    return focus.legs / len(riders.routes.leg)


def test_plans_that_keep_straying_are_run_for_everyone_alike(tmp_path):
    study = study_of(tmp_path, 30)
    today, leeway = study.timetable, leeway_of(study, 1, crowds=False)
    focus = Simulator(study, draw_riders(study, 0), "compiled").focus(today, leeway)
    plan = Rearrangements(np.array([0, len(today)]), np.arange(len(today)), 60 * leeway.movable)
    first, *_, last = (focus.totals(plan) for _ in range(TRIAL_PLANS))
    assert all(map(np.array_equal, first, last))


def leeway_of(study, seconds, crowds=True):
    movable = study.timetable.running(*study.period)
    return Leeway(movable, -seconds * movable, seconds * movable, crowds)


@pytest.mark.parametrize(
    ("capacity", "spread", "crowds"),
    [(500, 0, True), (30, 0.4, False), (16, 0, True), (6, 0, True)],
)
def test_moved_dropped_and_copied_trips(tmp_path, capacity, spread, crowds):
    study, rng = study_of(tmp_path, capacity, spread), np.random.default_rng(0)
    leeway, plans = leeway_of(study, 120, crowds), []
    for reach in (0, 30, 120, 120, 120, 120, 120, 1500):  # the last one breaks its promise
        copies = np.where(leeway.movable, rng.choice([0, 1, 1, 2], len(leeway.movable)), 1)
        trips = np.repeat(np.arange(len(copies)), copies)
        plans.append((trips, rng.integers(-reach, reach + 1, len(trips)) * leeway.movable[trips]))
    share = assert_exact(study, plans, leeway)
    assert capacity < 500 or share < 0.7


@pytest.mark.parametrize("capacity", [25, 40, 60])
def test_a_queue_that_spills_onto_the_settled(tmp_path, capacity):
    study = study_of(tmp_path, capacity)
    leeway, everything = leeway_of(study, 1), np.arange(len(study.timetable))
    plans = [(trips, 0 * trips) for trips in (everything, everything[~leeway.movable], everything)]
    assert assert_exact(study, plans, leeway) < 0.9
