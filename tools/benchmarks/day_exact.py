"""NSCMA and the flow evaluator against the MILP, on cases small enough for HiGHS to prove."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optim.models.day import Model, milp
from optim.models.day.settings import Settings
from optim.search.loop import Search
from optim.search.oracle import Oracle
from sim.common.clock import HOUR, to_clock
from sim.scenario.loading import Scenario
from tools.benchmarks.harness import markdown, scenario_of

WEIGHTS, SEEDS, EVALUATIONS = (0.05, 0.15, 0.5), 5, 50_000
# By name: each line's stations, the places on a train, and the minutes for which trains leave.
CASES = {
    "One line": (("ABCDEF",), 2000, 120),
    "One line, full trains": (("ABC",), 170, 40),
    "Two lines that cross": (("AXB", "CXD"), 2000, 20),
    "Three lines in a chain": (("AX", "XY", "YB"), 2000, 20),
}


def small_case(name: str, seed: int = 0, **optimise: Any) -> Scenario:
    """Demand is random, and changes every five minutes."""
    (routes, capacity, minutes), rng = CASES[name], np.random.default_rng(seed)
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
        for start in range(first, last - 600, 300)
        for a in stations
        for b in stations
        if a != b
    )
    rules = {"slice": 60, "min_headway": 120, "max_headway": 480, "weights": list(WEIGHTS)}
    data = {
        "name": name,
        "trains": {"capacity": capacity, "turnaround": 60},
        "lines": lines,
        # The MILP is the paper's, in which a terminal holds any number of trains.
        "rules": {"terminal_trains": dict.fromkeys(stations, 100)},
        "demand": {"file": "od.csv", "slice": 300},
        "optimise": {"model": "day", "train_cost": 60, "unit_cost": 100} | rules | optimise,
    }
    with tempfile.TemporaryDirectory() as folder:
        head = ["start", "origin", "destination", "count"]
        counts.to_csv(Path(folder, "od.csv"), header=head, index=False)
        return scenario_of(data, Path(folder))


def compare(
    name: str, weights: tuple[float, ...] = WEIGHTS, seeds: int = SEEDS, **keys: Any
) -> dict[str, Any]:
    """Gaps to the MILP's objective, as shares of it: the worst over weights and seeds."""
    scenario = small_case(name, **keys)
    model = Model(Oracle(scenario), Settings.model_validate(scenario.settings.optimise))
    fronts = [model.search_flow(Search(seed)).scores[:, :2] for seed in range(seeds)]
    proved, search, flow, simulated = 0, [], [], []
    for weight in weights:
        exact = milp.solve(model.flow, weight, 600)
        assert exact.genes is not None
        prices, result = np.array([1, weight]), model.oracle.run(model.timetable(exact.genes))
        proved += exact.optimal
        search += [(front @ prices).min() / exact.bound - 1 for front in fronts]
        flow.append(model.evaluate(exact.genes[None])[0, :2] @ prices / exact.objective - 1)
        simulated.append(prices @ model.score(result).objectives / exact.objective - 1)
    gaps = {"search": search, "flow": flow, "simulated": simulated}
    return {"proved": proved} | {key: np.abs(each).max() for key, each in gaps.items()}


def run() -> dict[str, str]:
    rows = []
    for name, (_, _, minutes) in CASES.items():
        gaps = compare(name, evaluations=EVALUATIONS)
        rows.append(
            [
                f"{name}, {minutes} min",
                f"{gaps['proved']} of {len(WEIGHTS)}",
                f"{gaps['search']:.2%}",
                f"{gaps['flow']:.0e}",
                f"{gaps['simulated']:.2%}",
            ]
        )
    head = ["Case", "Optima proved", "NSCMA's worst gap", "Flow evaluator's", "Simulation's"]
    return {"day-exact": markdown(head, rows)}
