"""A weekday of the New York subway, from its files to the tables of results."""

import json
import tempfile
from pathlib import Path

import tomli_w

from tools.benchmarks.harness import markdown, railweave, shared, whole_process
from tools.benchmarks.routing import FEEDS

CAPACITY = 1500  # assumed


def run() -> dict[str, str]:
    rows = [new_york(trips) for trips in (1_000, 5_000_000, 10_000_000)][1:]  # the first compiles
    head = ("Modelled trips", "Undelivered", "Whole process", "Peak memory")
    return {"routing-new-york": markdown(head, rows)}


def new_york(trips: int) -> tuple[str, ...]:
    feed = FEEDS["New York"] | {"gtfs": str(shared("data") / FEEDS["New York"]["gtfs"])}
    tables = {"timetable": feed, "trains": {"capacity": CAPACITY}, "demand": {"trips": trips}}
    with tempfile.TemporaryDirectory() as folder:
        scenario, out = Path(folder, "scenario.toml"), Path(folder, "out")
        scenario.write_text(tomli_w.dumps({"format": 1, **tables}), encoding="utf-8")
        seconds, peak = whole_process(railweave("simulate", scenario, "--no-report", "--out", out))
        summary = json.loads((out / "summary.json").read_text("utf-8"))
    lost = summary["undelivered"] / summary["passengers"]
    return f"{summary['passengers']:,}", f"{lost:.2%}", f"{seconds:.0f} s", f"{peak / 1024:.1f} GB"
