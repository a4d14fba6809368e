"""The whatif command, as a planner uses it."""

import pandas as pd
import pytest
import tomli_w

from sim import load, simulate
from sim.railway.timetable import Timetable
from sim.scenario.export import write_plan
from sim.whatif.question import parse_question
from tests.sim.whatif.test_comparison import EVERY_KIND
from tests.support import crossing, line, railweave, scenario, summary_of
from tools.wording.changes import describe
from tools.wording.figures import mean_figure


def whatif(folder, study, question, *options):
    (folder / "changes.toml").write_text(tomli_w.dumps(question))
    return railweave("whatif", study, folder / "changes.toml", "--out", folder / "out", *options)


def test_the_files_and_the_report(tmp_path, capsys):
    study = crossing(tmp_path, 200, 40, tables={"platforms": {"limit": 25}})
    kinds = {change["kind"]: change for change in EVERY_KIND}
    question = {
        "replications": 2,
        "change": [kinds["growth"], kinds["metering"], kinds["hold"]],
        "sweep": [{"key": "percent", "values": [0, 30]}],
    }
    assert whatif(tmp_path, study.path, question) == 0
    printed, summary = capsys.readouterr().out, summary_of(tmp_path / "out")
    assert "the simpy engine ran them" in printed and "Growth in demand: 30%" in printed
    assert summary["baseline"] == simulate(study).summary
    assert len(pd.read_csv(tmp_path / "out/passengers.csv")) == summary["changed"]["passengers"]
    low, high = summary["figures"]["mean_journey_s"]["ci95"]
    assert low < summary["figures"]["mean_journey_s"]["difference"] < high
    report = (tmp_path / "out/report.html").read_text("utf-8")
    for title in ("Sweep", "Winners and losers", "Platforms over", "The queue outside", "Late tr"):
        assert f"<h2>{title}" in report
    assert {"sweep", "gates", "delays", "od"} < {f.stem for f in (tmp_path / "out").glob("*.csv")}

    assert whatif(tmp_path, study.path, {}) == 0
    assert "Nobody gains or loses" in capsys.readouterr().out
    assert not (tmp_path / "out/sweep.csv").exists()


def test_a_failed_question_leaves_the_last_answer(tmp_path, capsys):
    study = crossing(tmp_path, 20)
    assert whatif(tmp_path, study.path, {}, "--no-report") == 0
    before = summary_of(tmp_path / "out")
    noise = {"change": [{"kind": "noise", "spread": 0.1}]}
    assert whatif(tmp_path, study.path, noise, "--engine", "compiled") == 2
    assert whatif(tmp_path, study.path, noise | {"stress_test": True}) == 2
    told = capsys.readouterr().err
    assert "change[1]: this makes trains react" in told and "is not a plan" in told
    assert summary_of(tmp_path / "out") == before


@pytest.mark.parametrize(("seconds", "survives"), [(9, 1), (10, -20 / 280)])
def test_stress_test_of_a_tight_connection(tmp_path, capsys, seconds, survives):
    # Passengers reach line 2 at 07:07:40, 10 s after its train. The plan runs it 20 s later, so
    # they wait 10 s for 290. Ten seconds late, they miss it under both: 300 s against 280.
    lines = {"1": line("AX"), "2": line("XF", offset=150)}
    old = scenario(tmp_path, [("07:04:00", "A", "F")], lines=lines)
    trips = [trip.shifted(20 * (trip.line == "2")) for trip in old.timetable.trips()]
    write_plan(old, Timetable.from_trips(old.network, trips), tmp_path / "plan", 0)
    slow = {"kind": "slow", "from": "A", "to": "X", "seconds": seconds}
    question = {"stress_test": True, "change": [slow]}
    assert whatif(tmp_path, tmp_path / "plan", question, "--no-report") == 0
    found = summary_of(tmp_path / "out")["stress_test"]["mean_transfer_wait_s"]
    assert (found["old"], found["plan"]) == (290, 10)
    assert found["survives"] == pytest.approx(survives)
    assert "the plan saves 96.6% when trains run to time" in capsys.readouterr().out


def test_noise_on_a_plan_is_a_stress_test(tmp_path):
    old = crossing(tmp_path, 20)
    write_plan(old, old.timetable, tmp_path / "plan", 0)
    question = {"replications": 2, "change": [{"kind": "noise", "spread": 0.1}]}
    assert whatif(tmp_path, load(tmp_path / "plan").path, question) == 0
    found = summary_of(tmp_path / "out")["stress_test"]["mean_journey_s"]
    assert found["old_stressed"] == found["plan_stressed"] > found["plan"]
    assert found["survives"] is None


def test_changes_in_words(tmp_path):
    network, changes = crossing(tmp_path).network, parse_question({"change": EVERY_KIND}).changes
    told = [describe(change, network) for change in changes]
    assert "Block a section: from X to E, from 08:05 until 08:25" in told
    assert "Event crowd: at E, 100 people, from 08:05 until 08:25" in told
    assert not any("_" in words for words in told)


def test_a_change_too_small_to_show_has_no_sign():
    small = [
        mean_figure(key, v, signed=True) for key in ("wait_s", "people") for v in (-0.04, 0.04)
    ]
    assert small == ["0 s", "0 s", "0", "0"]
    assert mean_figure("wait_s", 0.06, signed=True) == "+0.1 s"
