"""How much of a plan's gain survives when the plan and the timetable it replaces both suffer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sim.common.errors import InputError
from sim.common.statistics import saving
from sim.whatif.baseline import Baseline
from sim.whatif.effects import Sample
from sim.whatif.question import Question

MEASURES = ("mean_wait_s", "mean_transfer_wait_s", "mean_journey_s", "stranded")


def old_plan(baseline: Baseline, question: Question) -> Baseline | None:
    """The timetable that a plan replaces, if it is to be tested: by default, under noise."""
    scenario, asked = baseline.scenario, question.options.stress_test
    is_plan = scenario.settings.routing.gtfs is not None
    if asked and not is_plan:
        raise InputError(
            f"{question.source}: stress_test: {scenario.path} is not a plan, so it has no gain to "
            "test. Give the scenario.toml that railweave optimise wrote."
        )
    if asked is None:
        asked = is_plan and {change.kind for change in question.changes} == {"noise"}
    if not asked:
        return None
    old = replace(scenario, timetable=scenario.known_timetable)
    return Baseline(old, engine=baseline.engine, seed=baseline.seed)


def surviving_gain(old: Sequence[Sample], plan: Sequence[Sample]) -> pd.DataFrame:
    """By measure: its four means, the share that the plan saves, and what is left of the saving."""
    rows = []
    for key in MEASURES:
        calm = [[sample.before[key] for sample in side] for side in (old, plan)]
        rough = [[sample.after[key] for sample in side] for side in (old, plan)]
        means = np.mean([*calm, *rough], axis=1)
        saved, left = means[0] - means[1], means[2] - means[3]
        survives = left / saved if saved > 0 else np.nan
        rows.append([*means, saving(*calm).value, *saving(*rough), survives])
    columns = ["old", "plan", "old_stressed", "plan_stressed", "gain", "stressed_gain"]
    return pd.DataFrame(rows, MEASURES, [*columns, "low", "high", "survives"])
