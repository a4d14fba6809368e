"""Where [running] is written, every command runs a drawn timetable."""

import numpy as np
import pytest

from optim import optimise
from sim import load, simulate, what_if
from sim.railway.running import as_run
from tests.support import ENGINES, crossing
from tools.output.save import save


@pytest.fixture
def study(tmp_path):
    return crossing(tmp_path, tables={"running": {}}, evaluations=45)


def test_both_engines_run_the_draw_and_count_the_fleet_of_the_plan(study, tmp_path):
    fast, reference = (simulate(study, engine=engine, seed=4) for engine in ENGINES)
    assert fast.passengers.equals(reference.passengers)
    drawn = as_run(study.timetable, study.running, 4, 0)
    assert fast.planned is study.timetable
    assert np.array_equal(fast.timetable.departure, drawn.departure)
    on_time = simulate(crossing(tmp_path / "plain"), seed=4)
    assert fast.fleet.equals(on_time.fleet) and not fast.passengers.equals(on_time.passengers)
    assert fast.summary.keys() - on_time.summary.keys() == {"running"}


@pytest.mark.parametrize(("transfers", "spread"), [({}, 0.3), ({"spread": 0}, 0)])
def test_the_spread_of_transfers_comes_first(tmp_path, transfers, spread):
    result = simulate(crossing(tmp_path, tables={"running": {}, "transfers": transfers}))
    assert result.riders.pace.std() == pytest.approx(spread, abs=0.03)


def test_a_change_shares_each_draw_with_its_baseline(study):
    idle = {"kind": "growth", "percent": 0}
    comparison = what_if(study, {"replications": 2, "change": [idle]}, workers=1)
    assert comparison.figures.baseline.equals(comparison.figures.changed)
    assert comparison.baseline.summary == simulate(study).summary
    assert "trains_late" not in comparison.effects.index


def test_only_a_held_train_is_late_beyond_its_draw(study):
    hold = {"kind": "hold", "lines": ["1"], "direction": 0, "station": "B", "time": "08:10"}
    question = {"replications": 1, "threshold": 30, "change": [hold | {"seconds": 45}]}
    effects = what_if(study, question, workers=1).effects.value
    assert (effects.trains_late, effects.worst_delay_s) == (1, 45)


def test_an_exported_plan_simulates_to_the_same_numbers(study, tmp_path):
    outcome = optimise(study, workers=1)
    save(outcome, tmp_path / "plan", report=False)
    assert simulate(load(tmp_path / "plan")).passengers.equals(outcome.best.passengers)
    assert outcome.today.passengers.equals(simulate(study).passengers)
