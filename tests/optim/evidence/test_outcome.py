"""What every model's outcome says in the same way."""

import threading

import pytest

from optim import optimise
from optim.evidence.gain import Gain
from optim.evidence.outcome import effect_in_words
from optim.models.line_plan.model import LinePlanModel
from tests.optim.models.line_plan.support import QUICK, corridor


@pytest.mark.parametrize(
    ("fresh", "interval", "words"),
    [
        (0.02, (0.01, 0.03), "cuts time by 2.0% (95% interval 1.0% to 3.0%, on ten draws)"),
        (-0.02, (-0.03, -0.01), "raises time by 2.0% (95% interval 1.0% to 3.0%, on ten draws)"),
        (0.01, (-0.01, 0.03), "makes no reliable difference to time: it saves 1.0% (95% interval"),
        (0, (0, 0), "leaves time unchanged"),
    ],
)
def test_only_a_whole_interval_makes_a_claim(fresh, interval, words):
    gain = Gain("time", fresh, fresh, interval, 10, "ten draws", {})
    assert effect_in_words(gain, "time").startswith(words)


def test_plans_are_numbered_and_a_cut_search_warns_that_the_numbers_will_change(tmp_path):
    study, stop = corridor(tmp_path, min_occupancy=0, **QUICK), threading.Event()
    whole = optimise(study, settings={"pick": 2})
    assert whole.front.plan.tolist() == list(range(1, len(whole.front) + 1))
    assert whole.notes[0].startswith(f"This is plan 2 of {len(whole.front)}.")
    assert "Finish the search" not in whole.notes[0]
    stop.set()
    assert "Finish the search first" in optimise(study, stop=stop).notes[0]


def test_a_class_derived_from_a_bundled_model_keeps_its_findings(tmp_path):
    class Derived(LinePlanModel):
        pass

    outcome = optimise(corridor(tmp_path, min_occupancy=0, **QUICK), model=Derived)
    assert outcome.model_verdict.startswith("The plan seats") and "seats" in outcome.tables
