"""Demand against what the operators counted: exit hours moved back, and the gravity model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sim.common.clock import HOUR
from sim.demand.gravity import ride_times
from sim.demand.read import read_demand
from sim.demand.settings import DemandSettings
from sim.scenario.loading import ALWAYS, Scenario
from sim.scenario.riders import draw_passengers, make_router
from tools.benchmarks.harness import bengaluru, markdown, shared


def hourly_error(scenario: Scenario, moved: bool) -> float:
    """The sum over hours of the gap between the passengers' share and the entry gates' share."""
    scenario = replace(scenario, demand=replace(scenario.demand, by_exit=moved))
    entries = draw_passengers(scenario, make_router(scenario), seed=0).time
    ours = np.bincount(entries // HOUR % 24, minlength=24)
    gates = pd.read_csv(shared("data/bengaluru-2025/entries_2025-08-06.csv"))
    counted = np.bincount(gates["Hour"], gates["Ridership"], 24)
    return float(abs(ours / ours.sum() - counted / counted.sum()).sum())


def gravity_rows(scenario: Scenario) -> list[list[str]]:
    size, ride = len(scenario.network.stations), ride_times(scenario.timetable)
    real = scenario.demand.matrix(size, *ALWAYS)
    ride = np.nan_to_num(ride, posinf=0)
    gates: dict[str, Any] = {
        "file": "station-hourly.parquet",
        "date": "2025-08-06",
        "aliases": "station_join.csv",
        "unknown_stations": "skip",
    }
    both = gates | {"exits_file": "station-hourly-exits.parquet"}
    known = {
        "Entries, exits and `mean_ride`": both | {"mean_ride": round(np.average(ride, None, real))},
        "Entries and exits": both,
        "Entries": gates,
        "Only the total": {"trips": round(real.sum())},
    }
    rows = [["The real matrix", "", f"{np.average(ride, None, real) / 60:.1f}"]]
    for label, keys in known.items():
        demand = read_demand(DemandSettings(**keys), scenario.timetable, scenario.path)
        model = demand.matrix(size, *ALWAYS)
        common = np.minimum(model / model.sum(), real / real.sum()).sum()
        rows.append(
            [f"{label} (modelled)", f"{common:.0%}", f"{np.average(ride, None, model) / 60:.1f}"]
        )
    return rows


def run() -> dict[str, str]:
    scenario = bengaluru()
    errors = [
        [label, f"{hourly_error(scenario, moved):.3f}"]
        for label, moved in (("As they stand", False), ('With `times = "exit"`', True))
    ]
    return {
        "demand-exit-hours": markdown(["Exit hours", "Error in hourly shares"], errors),
        "demand-gravity": markdown(
            ["Known", "Trips on the right pair of stations", "Mean ride (min)"],
            gravity_rows(scenario),
        ),
    }
