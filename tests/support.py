"""What tests share: the public data, small scenarios and the command line."""

import csv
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


def railweave(*arguments) -> int:
    """Runs the command in this process and returns its exit code. Read the text with capsys."""
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as end:
        return end.code or 0
    return 0
