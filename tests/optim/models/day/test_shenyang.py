"""The bundled study against the figures of Han et al. (2022)."""

import numpy as np
import pytest

from optim.models.day.genes import chromosome
from sim import load
from tests.optim.models.day.support import model_of, units_by_matching


@pytest.fixture(scope="module")
def model():
    return model_of(load("shenyang"))


def departures(line, trains, units):
    """One cycle that takes all the units, and the other trains evenly after it."""
    peak = np.arange(units) * line.cycle // units
    return np.r_[peak, np.rint(np.linspace(line.cycle, line.span, trains - units))].astype(int)


@pytest.mark.parametrize(
    ("first", "second", "units", "cost"),
    [
        (175, 154, 46, 447_552),
        (156, 150, 42, 413_244),
        (159, 152, 42, 417_468),
        (170, 155, 43, 433_038),
        (173, 156, 44, 440_124),
        (175, 158, 45, 447_192),
    ],
)
def test_the_six_costs_of_table_4(model, first, second, units, cost):
    one, two = model.lines.values()
    plan = [departures(one, first, units - 21), departures(two, second, 21)]
    genes = chromosome(model.flow.table, plan)
    timetable = model.timetable(genes)
    assert units_by_matching(timetable, 300) == {"1": units - 21, "2": 21}
    assert model.evaluate(genes[None])[0, [0, 2]].tolist() == [cost, 0]
    assert model.train_cost(model.service(timetable)) == cost


def test_the_limits_are_table_2(model):
    limits = [
        (
            len(x.halves[0].trip.stations),
            x.departures,
            x.min_headway,
            x.max_headway,
            x.cycle,
            x.span,
        )
        for x in model.lines.values()
    ]
    assert limits == [(22, (153, 180), 8, 20, 224, 2100), (22, (136, 160), 8, 20, 222, 2100)]


def test_the_benchmark_is_the_papers(model):
    assert model.service(model.scenario.timetable) == {"1": (175, 25), "2": (154, 21)}
    assert model.benchmark == (447_552, pytest.approx(3_163_228, rel=0.02))
    assert model.today_is_a_plan
    assert model.evaluate(model.today[None])[0, 1] == pytest.approx(model.benchmark[1], rel=1e-3)
    summary = model.oracle.run(model.scenario.timetable).summary
    assert summary["undelivered"] == 0
    assert set(summary["modelled"]) == {"timetable", "demand"}
