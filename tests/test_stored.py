"""What users stored opens in every later release. Add a folder for a new format; change none."""

import shutil
from pathlib import Path

import pytest

from sim import load, simulate, what_if
from tests.support import railweave, summary_of

FORMATS = sorted((Path(__file__).parent / "stored").iterdir())
pytestmark = pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)


def test_scenario_and_changes(stored):
    # Each waits 60 s at A, and after 100 s on board and the walk, 140 s at X.
    comparison = what_if(load(stored), stored / "changes.toml")
    assert comparison.baseline.summary["mean_wait_s"] == 200
    assert comparison.changed.summary["mean_wait_s"] == 140


def test_plan(stored):
    now, then = simulate(load(stored / "plan")).summary, summary_of(stored / "plan")["best"]
    assert now["mean_journey_s"] == then["mean_journey_s"] < 460


def test_checkpoint_and_summary(stored, tmp_path):
    shutil.copy(stored / "plan/checkpoint.npz", tmp_path)
    assert railweave("optimise", stored, "--out", tmp_path, "--resume", "--no-report") == 0
    now, then = summary_of(tmp_path), summary_of(stored / "plan")
    assert now["best"]["objective"] <= then["best"]["objective"]
    assert set(now) >= set(then) and set(now["best"]) >= set(then["best"])
