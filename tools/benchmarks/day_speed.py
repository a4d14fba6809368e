"""The paper's 425,000 evaluations on Shenyang, as one command on two workers."""

import json
import tempfile
from pathlib import Path

from sim.scenario.loading import load
from tools.benchmarks.harness import markdown, railweave, whole_process

EVALUATIONS = 425_000


def run() -> dict[str, str]:
    bundled = load("shenyang")
    with tempfile.TemporaryDirectory() as scratch:
        folder, demand = Path(scratch), bundled.settings.demand.file or ""
        (folder / demand).write_bytes((bundled.path.parent / demand).read_bytes())
        for evaluations in (200, EVALUATIONS):  # the first run fills Numba's cache
            keys = f"[optimise]\nevaluations = {evaluations}\npatience = 0\n"
            text = bundled.path.read_text("utf-8").replace("[optimise]\n", keys)
            (folder / "day.toml").write_text(text, "utf-8")
            seconds, memory = whole_process(
                railweave("optimise", folder / "day.toml", "--workers", 2, "--out", folder / "out")
            )
        summary = json.loads((folder / "out" / "summary.json").read_text("utf-8"))
    rows = [
        ["Evaluations", "425,000", f"{summary['evaluations']:,}"],
        ["Search, with the front's simulation", "123 min", f"{summary['search_seconds']:.0f} s"],
        ["Whole command, with SimPy, fresh draws and report", "–", f"{seconds:.0f} s"],
        ["Peak memory", "–", f"{memory:,.0f} MB"],
    ]
    return {"day-speed": markdown(["", "Paper (MATLAB, its own PC)", "Railweave"], rows)}
