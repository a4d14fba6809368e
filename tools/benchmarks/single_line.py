"""What the short-turn and express benchmarks share."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from optim.evidence.outcome import Outcome
from optim.models.single_line.line import PlannedLine
from optim.models.single_line.paths import path_of
from sim.railway.timetable import Timetable
from sim.scenario.loading import Scenario
from tools.benchmarks.harness import bengaluru, markdown

SEEDS = range(10)
PEAK, MIDDAY = ("09:00", "10:00"), ("12:00", "13:00")


def purple(model: str, period: tuple[str, str], **keys: Any) -> Scenario:
    return bengaluru(period, model=model, line="PURPLE", **keys)


def least_gap(line: PlannedLine, timetable: Timetable) -> float:
    """Between any two trains at any station. Times of running through are interpolated."""
    gaps = []
    for way in line.ways:
        trips = [t for t in timetable.trips() if t.service == (line.id, way.direction)]
        paths = [path for trip in trips if (path := path_of(trip, way))]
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


def cases_table(cases: dict[str, Outcome], figures: Callable[[Outcome], dict[str, str]]) -> str:
    """A column for each case: the model's own `figures`, then those that both models have."""
    columns = [figures(outcome) | _against_today(outcome) for outcome in cases.values()]
    return markdown(["", *cases], ([label, *(c[label] for c in columns)] for label in columns[0]))


def _against_today(outcome: Outcome) -> dict[str, str]:
    labels = {
        "simulated_h": "Hours on the line",
        "left_behind": "People left behind",
        "units": "Trains needed on the line",
    }
    services = outcome.details["services"].values()
    return {
        f"{label}: today / plain / plan": " / ".join(f"{each[key]:,.0f}" for each in services)
        for key, label in labels.items()
    } | {"Best": "Plain" if outcome.details["plain_is_best"] else "Plan"}
