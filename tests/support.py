"""What tests share: the public data, small scenarios and the command line."""

import csv
import json
import os
from pathlib import Path

import pytest
import tomli_w

from sim import load
from tools.benchmarks.harness import SHARED
from tools.cli import main

ENGINES = ["compiled", "simpy"]

# In CI the data must be there, so its absence fails these tests instead of skipping them.
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir() and not os.environ.get("RAILWEAVE_REQUIRE_SHARED"),
    reason="needs the public data in ../shared",
)


def line(stations, **keys):
    """A written line: 100 s between stations, no dwell, every 300 s from 07:00 to 09:00."""
    plain = {"run_times": 100, "dwell": 0, "headway": 300, "first": "07:00", "last": "09:00"}
    return {k: v for k, v in ({"stations": list(stations)} | plain | keys).items() if v is not None}


def write_rows(path, head, rows):
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([head, *rows])


def write_scenario(folder: Path, passengers=None, counts=None, **tables) -> Path:
    """`passengers`: (time, origin, destination). `counts`: (start, end, origin, destination, n)."""
    folder.mkdir(parents=True, exist_ok=True)
    if counts is not None:
        write_rows(
            folder / "demand.csv", ["start", "end", "origin", "destination", "count"], counts
        )
    else:
        rows = [(i, *row) for i, row in enumerate(passengers, 1)]
        write_rows(folder / "demand.csv", ["id", "time", "origin", "destination"], rows)
    data = {"format": 1, "trains": {"capacity": 100}} | tables
    data["demand"] = {"file": "demand.csv"} | tables.get("demand", {})
    (folder / "scenario.toml").write_text(tomli_w.dumps(data), encoding="utf-8")
    return folder / "scenario.toml"


def scenario(folder, passengers=None, counts=None, **tables):
    return load(write_scenario(folder, passengers, counts, **tables))


PERIOD = {"start": "08:00", "end": "08:30"}


def crossing(folder, riders=600, capacity=500, lines=None, tables=None, **settings):
    """Two lines that cross at X. `settings` go under [optimise]."""
    day = {"first": "06:30", "last": "10:30", "dwell": 20}
    lines = lines or {
        "1": line("ABXC", run_times=[130, 170, 110], **day),
        "2": line("DXEF", run_times=[150, 90, 140], **day),
    }
    pairs = [("A", "F", 1), ("D", "C", 0.5), ("B", "E", 0.5), ("X", "F", 0.3), ("F", "A", 0.2)]
    counts = [("07:30", "09:00", a, b, riders * share) for a, b, share in pairs]
    settings = {"min_headway": 120, "max_headway": 480} | settings
    tables = {"lines": lines, "trains": {"capacity": capacity}, "period": PERIOD} | (tables or {})
    return scenario(folder, counts=counts, optimise=settings, **tables)


def summary_of(folder):
    return json.loads((Path(folder) / "summary.json").read_text(encoding="utf-8"))


def railweave(*arguments) -> int:
    """Runs the command in this process and returns its exit code. Read the text with capsys."""
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as end:
        return end.code or 0
    return 0
