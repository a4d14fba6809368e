"""The command, as a planner uses it."""

import csv
import io
import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from sim import simulate
from tests.sim.gtfs.feeds import write
from tests.support import crossing, line, railweave, summary_of, write_scenario
from tools.benchmarks.harness import ROOT

RESULT_KEYS = {
    *(
        "format",
        "passengers",
        "delivered",
        "undelivered",
        "skipped",
        "transfers",
        "version",
        "seed",
    ),
    *("mean_wait_s", "mean_transfer_wait_s", "mean_journey_s", "left_behind", "stranded"),
}


def files(folder):
    return {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def test_simulate_writes_the_fixed_names(tmp_path, capsys):
    assert (
        railweave("simulate", crossing(tmp_path).path, "--out", tmp_path / "out", "--seed", 4) == 0
    )
    summary = summary_of(tmp_path / "out")
    assert set(summary) >= RESULT_KEYS and summary["seed"] == 4
    people, loads = (pd.read_csv(tmp_path / f"out/{name}.csv") for name in ("passengers", "loads"))
    assert " ".join(people) == "id origin destination entry_s exit_s wait_s left_behind trips"
    assert {"trip", "from", "to", "departure_s", "load", "capacity"} <= set(loads)
    assert people.wait_s.mean() == pytest.approx(summary["mean_wait_s"])
    assert "report.html" in capsys.readouterr().out


def test_passengers_written_in_parts_equal_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "tools.output.result_files.PASSENGERS_AT_ONCE", 400
    )  # the first holds only warm-up
    study = crossing(tmp_path)
    railweave("simulate", study.path, "--out", tmp_path / "out", "--no-report")
    expected = simulate(study).passengers.to_csv(index=False)
    assert (tmp_path / "out/passengers.csv").read_text() == expected


@pytest.mark.parametrize("mode", ["off-peak", "peak"])
def test_the_exported_plan_simulates_to_the_same_numbers_anywhere(tmp_path, mode):
    tables = {"demand": {"times": "exit"}, "transfers": {"spread": 0.2}}
    study = crossing(tmp_path / "in", 1500, 150, mode=mode, evaluations=120, tables=tables)
    assert (
        railweave("optimize", study.path, "--out", tmp_path / "plan", "--seed", 3, "--no-report")
        == 0
    )
    plan = summary_of(tmp_path / "plan")
    assert plan["gain"]["fitted"] > 0 and len(plan["gain"]["fresh_ci95"]) == 2
    assert set(plan["best"]) >= RESULT_KEYS | {"objective"} and plan["evaluations"] == 120
    assert len(pd.read_csv(tmp_path / "plan/changes.csv")) == 4

    shutil.rmtree(tmp_path / "in")
    moved = (tmp_path / "plan").rename(tmp_path / "moved")
    assert (
        railweave("simulate", moved / "scenario.toml", "--out", tmp_path / "again", "--no-report")
        == 0
    )
    again = summary_of(tmp_path / "again")
    assert {key: again[key] for key in RESULT_KEYS} == {
        key: plan["best"][key] for key in RESULT_KEYS
    }
    assert (moved / "passengers.csv").read_text() == (tmp_path / "again/passengers.csv").read_text()


def test_bad_input_exits_2_and_leaves_earlier_results_whole(tmp_path, capsys):
    path, out = crossing(tmp_path).path, tmp_path / "out"
    railweave("simulate", path, "--out", out, "--no-report")
    before = files(out)
    path.write_text(path.read_text().replace("min_headway", "min_hedway"))
    assert railweave("simulate", path, "--out", out) == 2
    assert 'optimise.min_hedway: unknown key. Did you mean "min_headway"' in capsys.readouterr().err
    assert files(out) == before


def test_a_failure_while_writing_leaves_earlier_results_whole(tmp_path, monkeypatch, capsys):
    path, out = crossing(tmp_path).path, tmp_path / "out"
    railweave("simulate", path, "--out", out, "--no-report")
    before = files(out)

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("tools.report.page.Page.write", full)
    assert railweave("simulate", path, "--out", out, "--seed", 9) == 2
    assert "No space left" in capsys.readouterr().err and files(out) == before


def test_results_never_overwrite_inputs(tmp_path, capsys):
    path = crossing(tmp_path).path
    before = files(tmp_path)
    assert railweave("optimise", path, "--out", tmp_path) == 2
    assert "would overwrite this input" in capsys.readouterr().err and files(tmp_path) == before


def test_an_old_report_does_not_pass_for_a_new_one(tmp_path):
    path, out = crossing(tmp_path).path, tmp_path / "out"
    railweave("simulate", path, "--out", out)
    (out / "mine.txt").write_text("kept")
    railweave("simulate", path, "--out", out, "--no-report")
    assert not (out / "report.html").exists() and (out / "mine.txt").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--engine", "simpi"], 'Did you mean "simpy"'),
        (["--seed", "-1"], "from 0 up"),
        (["--workers", "0"], "1 or more"),
        (["--time-limit", "0"], "above 0"),
        (["--resume"], "no checkpoint"),
    ],
)
def test_bad_flags(tmp_path, capsys, arguments, message):
    assert railweave("optimise", crossing(tmp_path).path, "--out", tmp_path / "o", *arguments) == 2
    assert message in capsys.readouterr().err


def test_names_stay_text(tmp_path):
    script, formula = "</script><img src=x onerror=alert(1)>", '=HYPERLINK("x","y")'
    lines = {"@1": line([formula, "X"], name=script), "2": line(["X", script])}
    path = write_scenario(tmp_path, [("07:01", formula, script)], lines=lines, name=script)
    assert railweave("simulate", path, "--out", tmp_path / "out") == 0
    assert "<img src=x" not in (tmp_path / "out/report.html").read_text("utf-8")
    for table in (tmp_path / "out").glob("*.csv"):
        cells = [cell for row in csv.reader(table.read_text("utf-8").splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "@", "+")) for cell in cells), table
    assert pd.read_csv(tmp_path / "out/passengers.csv").origin[0] == "'" + formula


def test_scenarios_are_listed_with_what_is_modelled(capsys):
    assert railweave("scenarios") == 0
    listing = capsys.readouterr().out
    assert "suzhou-off-peak" in listing and "Modelled" in listing


def test_help_imports_nothing_heavy():
    code = (
        "import sys, tools.cli; print({'numpy', 'pandas', 'numba', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


def test_a_plain_simulation_imports_no_more_than_it_needs(tmp_path):
    write(tmp_path)
    path = write_scenario(tmp_path, [("07:55:00", "A", "C")], timetable={"gtfs": "gtfs"})
    arguments = ["simulate", str(path), "--no-report", "--out", str(tmp_path / "out")]
    assert railweave(*arguments) == 0  # compiles the engine, if need be
    code = (
        f"import sys, tools.cli\ntry: tools.cli.main({arguments})\n"
        "finally: print(*sys.modules, file=sys.stderr)"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    loaded = set(run.stderr.decode().split())
    assert "sim.results.tables" in loaded
    assert not loaded & {
        "pandas",
        "plotly",
        "jinja2",
        "simpy",
        "optim",
    }


def test_errors_lose_control_codes(tmp_path, capsys):
    path = write_scenario(tmp_path, [("07:01", "A", "\x1b[2JZ")], lines={"1": line("AB")})
    assert railweave("check", path) == 2
    assert 'no station " [2JZ"' in capsys.readouterr().err


def test_names_that_the_terminal_cannot_show_are_no_error(tmp_path, monkeypatch):
    path = write_scenario(tmp_path, [("07:01", "A", "B")], lines={"1": line("AB")}, name="老街 1")
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252"))
    assert railweave("check", path) == 0
    assert printed.getvalue().startswith(b"?? 1")


def test_a_path_that_cannot_be_looked_up_is_bad_input(tmp_path, capsys):
    assert railweave("simulate", crossing(tmp_path).path, "--out", tmp_path / ("x" * 300)) == 2
    assert "xxx" in capsys.readouterr().err


def test_resume_refuses_changed_demand(tmp_path, capsys):
    arguments = ["--out", tmp_path / "out", "--no-report"]
    railweave("optimise", crossing(tmp_path, evaluations=20).path, *arguments)
    assert (
        railweave("optimise", crossing(tmp_path, 601, evaluations=20).path, *arguments, "--resume")
        == 2
    )
    assert "other inputs" in capsys.readouterr().err


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_run_that_is_stopped_resumes_to_the_unbroken_result(tmp_path, how):
    # The objective holds the search up until the test has stopped it.
    (tmp_path / "slow.py").write_text(
        "import os, time\n"
        "def cost(result):\n"
        "    time.sleep(float(os.environ.get('PAUSE', 0)))\n"
        "    return result.totals.all_wait\n"
    )
    study, out = crossing(tmp_path, objective="slow.py:cost", evaluations=1000), tmp_path / "out"
    arguments = ["optimise", study.path, "--no-report", "--out"]
    command = [sys.executable, "-m", "tools", *arguments, out, "--workers", "1"]
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | {"PAUSE": "0.03"}) as run:
        while not (out / "checkpoint.npz").exists() and run.poll() is None:
            time.sleep(0.05)
        run.send_signal(how)
    if how == signal.SIGINT:
        assert run.returncode == 0 and summary_of(out)["stopped"] == "interrupted"
        assert (out / "gtfs.zip").exists()
    else:
        assert run.returncode == -how
    assert railweave(*arguments, out, "--resume") == railweave(*arguments, tmp_path / "whole") == 0
    resumed, whole = (summary_of(f) | {"search_seconds": 0} for f in (out, tmp_path / "whole"))
    assert resumed == whole
