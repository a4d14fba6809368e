"""Small day-planning cases, whose optimum HiGHS can prove."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.clock import HOUR, to_clock
from sim.scenario import Scenario
from tools.benchmarks.harness import scenario_of

WEIGHTS = (0.05, 0.15, 0.5)
# By name: each line's stations, and the places on a train.
CASES = {
    "One line": (("ABCD",), 2000),
    "One line, full trains": (("ABC",), 170),
    "Two lines that cross": (("AXB", "CXD"), 2000),
    "Three lines in a chain": (("AX", "XY", "YB"), 2000),
}


def small_case(name: str, seed: int = 0, minutes: int = 40, **optimise: Any) -> Scenario:
    """Trains leave for that many minutes. Demand is random, and changes every five."""
    (routes, capacity), rng = CASES[name], np.random.default_rng(seed)
    first, last = 7 * HOUR, 7 * HOUR + 60 * minutes
    lines = {}
    for number, route in enumerate(routes, 1):
        runs = rng.integers(80, 180, len(route) - 1).tolist()
        turned = sum(runs) + 20 * (len(route) - 2) + 60
        services = [
            {"direction": d, "first": to_clock(first + d * turned), "headway": 300}
            | {"last": to_clock(last + d * turned)}
            for d in (0, 1)
        ]
        lines[str(number)] = {"stations": list(route), "run_times": runs, "dwell": 20}
        lines[str(number)]["services"] = services
    stations = sorted({station for route in routes for station in route})
    counts = pd.DataFrame(
        (to_clock(start), a, b, rng.integers(1200 // len(stations) ** 2))
        for start in range(first, last - 900, 300)
        for a in stations
        for b in stations
        if a != b
    )
    rules = {"slice": 60, "min_headway": 120, "max_headway": 480, "weights": list(WEIGHTS)}
    data = {
        "name": name,
        "trains": {"capacity": capacity, "turnaround": 60},
        "lines": lines,
        "demand": {"file": "od.csv", "slice": 300},
        "optimise": {"model": "day", "train_cost": 60, "unit_cost": 100} | rules | optimise,
    }
    with tempfile.TemporaryDirectory() as folder:
        head = ["start", "origin", "destination", "count"]
        counts.to_csv(Path(folder, "od.csv"), header=head, index=False)
        return scenario_of(data, Path(folder))
