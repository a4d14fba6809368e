"""Time and memory of a whole `simulate` as Bengaluru's passengers and trains are multiplied."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from sim.common.clock import to_clock
from sim.common.toml_files import read_toml
from sim.railway.timetable import Timetable
from sim.scenario.export import write_plan
from sim.scenario.loading import Scenario
from tools.benchmarks.harness import bengaluru, markdown, railweave, whole_process

FACTORS = (1, 2, 5, 10, 15)
SPREAD = 240  # a train's copies follow it within this many seconds


def run() -> dict[str, str]:
    day, rows = bengaluru(), []
    for factor in FACTORS:
        with tempfile.TemporaryDirectory() as scratch:
            path = _multiplied(day, factor, Path(scratch))
            command = railweave("simulate", path, "--no-report", "--out", path.parent / "out")
            seconds, memory = map(
                min, zip(*(whole_process(command) for _ in range(2)), strict=True)
            )
        sizes = (round(day.demand.count.sum() * factor), len(day.timetable) * factor)
        rows.append([factor, *(f"{n:,}" for n in sizes), f"{seconds:.1f}", f"{memory:,.0f}"])
    return {
        "scaling": markdown(["Times", "Passengers", "Trips", "Seconds", "Peak memory, MB"], rows)
    }


def _multiplied(day: Scenario, factor: int, folder: Path) -> Path:
    trips = [
        replace(trip.shifted(copy * SPREAD // factor), id=f"{trip.id}.{copy}", block=None)
        for trip in day.timetable.trips()
        for copy in range(factor)
    ]
    write_plan(day, Timetable.from_trips(day.network, trips), folder, seed=0)
    demand, stations = day.demand, np.array(day.network.station_ids)
    counts = {
        "start": map(to_clock, demand.start.tolist()),
        "end": map(to_clock, demand.end.tolist()),
        "origin": stations[demand.origin],
        "destination": stations[demand.destination],
        "count": demand.count * factor,
    }
    pd.DataFrame({key: list(column) for key, column in counts.items()}).to_csv(
        folder / "counts.csv", index=False
    )
    path = folder / "scenario.toml"
    data = read_toml(path) | {"demand": {"file": "counts.csv", "times": "exit"}, "routing": {}}
    path.write_text(tomli_w.dumps(data), encoding="utf-8")
    return path
