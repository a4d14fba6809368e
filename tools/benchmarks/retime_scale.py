"""The whole command on London's and Beijing's days: gain, time and memory."""

import json
import tempfile
import tomllib
from pathlib import Path

import tomli_w

from tools.benchmarks.harness import markdown, railweave, shared, whole_process

CITIES = {  # its folder, and the time limit
    "London (part of the timetable is modelled)": ("london-2017", 300),
    "Beijing (demand is modelled)": ("beijing-2026", 240),
}


def run() -> dict[str, str]:
    head = ["", "Passengers", "Time limit, s", "Hours saved (95% interval)", "Verdict"]
    return {
        "retime-scale": markdown([*head, "Minutes in all", "Peak memory, GB"], map(_row, CITIES))
    }


def _row(city: str) -> list[object]:
    name, limit = CITIES[city]
    source = shared(f"data/{name}")
    data = tomllib.loads((source / "scenario.toml").read_text("utf-8"))
    for table, key in (("timetable", "gtfs"), ("demand", "file")):
        if key in data[table]:
            data[table][key] = str(source / data[table][key])
    with tempfile.TemporaryDirectory() as scratch:
        path, out = Path(scratch, "scenario.toml"), Path(scratch, "out")
        path.write_text(tomli_w.dumps(data | {"optimise": {"model": "retime"}}), "utf-8")
        seconds, memory = whole_process(
            railweave("optimise", path, "--time-limit", limit, "--out", out)
        )
        summary = json.loads((out / "summary.json").read_text("utf-8"))
    evidence = summary["evidence"]
    saved = "{:,.0f} ({:,.0f} to {:,.0f})".format(
        evidence["hours_saved"], *evidence["hours_saved_ci95"]
    )
    verdict = "recommended" if summary["recommended"] else "not recommended"
    size = f"{evidence['passengers']:,.0f}"
    return [city, size, limit, saved, verdict, f"{seconds / 60:.1f}", f"{memory / 1024:.1f}"]
