"""What the short-turn and express benchmarks share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from optim.outcome import Outcome
from optim.single_line.corridor import Corridor
from optim.single_line.paths import paths_of
from sim.scenario import Scenario
from sim.timetable import Timetable
from tools.benchmarks.harness import bengaluru, markdown

SEEDS = range(10)
PEAK, MIDDAY = ("09:00", "10:00"), ("12:00", "13:00")


def purple(model: str, period: tuple[str, str], **keys: Any) -> Scenario:
    return bengaluru(period, model=model, line="PURPLE", **keys)


def least_gap(corridor: Corridor, timetable: Timetable) -> float:
    """Between any two trains at any station. Times of running through are interpolated."""
    gaps = []
    for track in corridor.tracks:
        trips = [t for t in timetable.trips() if t.service == (corridor.line, track.direction)]
        paths = [path for trip in trips for path in paths_of(trip, track)]
        for times in ([p.arrival for p in paths], [p.departure for p in paths]):
            gaps.append(np.nanmin(np.diff(np.sort(times, axis=0), axis=0)))
    return float(min(gaps))


def agreement_table(cases: Iterable[tuple[Any, ...]]) -> str:
    """A case is its name, its hours by the formulas and simulated, and the people left behind."""
    rows = [
        [
            name,
            f"{formula:,.1f}",
            f"{simulated:,.1f}",
            f"{simulated / formula - 1:+.2%}",
            f"{left:,.0f}",
        ]
        for name, formula, simulated, left in cases
    ]
    return markdown(["Service", "Formulas, h", "Simulated, h", "Difference", "Left behind"], rows)


def fresh_saving(outcome: Outcome) -> str:
    low, high = outcome.gain.fresh_ci95
    return f"{outcome.gain.fresh:+.2%} ({low:+.2%} to {high:+.2%})"


def today_plain_plan(outcome: Outcome, key: str) -> str:
    return " / ".join(f"{service[key]:,.0f}" for service in outcome.details["services"].values())


def case_rows(outcomes: list[Outcome]) -> list[list[str]]:
    """The rows that both models' tables of cases end with."""
    figures = {
        "simulated_h": "Hours on the line",
        "left_behind": "People left behind",
        "units": "Trains needed on the line",
    }
    rows = [
        [f"{label}: today / plain / plan", *(today_plain_plan(o, key) for o in outcomes)]
        for key, label in figures.items()
    ]
    return [*rows, ["Best", *("Plain" if o.details["plain_is_best"] else "Plan" for o in outcomes)]]
