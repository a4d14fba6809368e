"""What a planner is told about a retimed day: each trip's shift, and where the gain rests."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from optim.evidence.outcome import Outcome
from optim.evidence.verdict import amount
from optim.models.retime.model import RetimeModel
from optim.models.retime.waiting import first_wait_hours, least_wait_hours
from sim.common.clock import to_clock
from sim.common.wording import counted
from sim.railway.timetable import Timetable


def explain(model: RetimeModel, outcome: Outcome) -> None:
    """Adds changes.csv, service_day.csv, search.csv, the best moves alone, and the notes."""
    today, plan = model.scenario.timetable, outcome.best.planned
    day = _service_day(today, plan)
    outcome.verdict = ""  # its objective is the evidence's own
    outcome.labels = {"passenger_hours": "Passenger-hours, everyone who rides"}
    outcome.tables |= {
        "changes": _changes(model, plan),
        "service_day": day,
        "search": pd.DataFrame(list(model.logbook)).rename(
            columns={"best": "best_hours", "mean": "mean_hours"}
        ),
    }
    outcome.timetables |= {name: model.timetable(genes) for name, genes in model.parts.items()}
    outcome.details["first_wait_hours"] = {
        "today": first_wait_hours(outcome.today),
        "plan": first_wait_hours(outcome.best),
        "lower_bound": least_wait_hours(outcome.today),
    }
    outcome.details["longer_service_day_s"] = {
        "earlier": int(day.first_earlier_s.max()),
        "later": int(day.last_later_s.max()),
    }
    if outcome.genes.any():
        outcome.notes[:0] = _notes(outcome)


def _changes(model: RetimeModel, plan: Timetable) -> pd.DataFrame:
    """A row for each trip that may move, in order of departure."""
    genome, today = model.genome, model.scenario.timetable
    trips = np.flatnonzero(genome.gene_of >= 0)
    trips = trips[np.argsort(today.start[trips], kind="stable")]
    services = [today.patterns.services[s] for s in today.service[trips]]
    stations, shift = np.array(today.network.station_ids, object), plan.start - today.start
    among = np.full(genome.trains, pd.NA, object)
    for genes in reversed(model.parts.values()):
        among[genes[: genome.trains] != 0] = np.count_nonzero(genes)
    columns: dict[str, Any] = {
        "trip": today.ids[trips],
        "line": [service.line for service in services],
        "direction": [service.direction for service in services],
        "from": stations[today.call_station[today.first[trips]]],
        "to": stations[today.call_station[today.first[trips + 1] - 1]],
        "departure_today": [to_clock(time) for time in today.start[trips]],
        "departure": [to_clock(time) for time in plan.start[trips]],
        "shift_s": shift[trips],
        "hold_s": (plan.end - today.end - shift)[trips],
        "among_best": pd.array(among[genome.gene_of[trips]], "Int64"),
    }
    return pd.DataFrame(columns)


def _service_day(today: Timetable, plan: Timetable) -> pd.DataFrame:
    """A row for each direction of each line: its first departure and its last arrival."""
    rows = []
    for number, service in enumerate(today.patterns.services):
        own = today.service == number
        first, last = int(today.start[own].min()), int(today.end[own].max())
        rows.append(
            {
                "line": service.line,
                "direction": service.direction,
                "first_today": to_clock(first),
                "first_earlier_s": first - int(plan.start[own].min()),
                "last_today": to_clock(last),
                "last_later_s": int(plan.end[own].max()) - last,
            }
        )
    return pd.DataFrame(rows)


def _notes(outcome: Outcome) -> Iterator[str]:
    evidence, plan, details = outcome.evidence, outcome.plan, outcome.details
    yield (
        f"The plan moves {plan['moved']:,} of {counted(plan['trains'], 'train')}, by "
        f"{plan['mean_shift_s']:.0f} s on average and {plan['largest_shift_s']} s at most. "
        "changes.csv has each trip's shift."
    )
    if evidence.partial_plans:
        parts = [
            f"the best {name.removeprefix('best-')} save {amount(hours)}"
            for name, hours in evidence.partial_plans.items()
        ]
        yield (
            f"Of those moves alone, {', '.join(parts)} passenger-hours. Each set keeps the rules, "
            "and has a timetable in its own folder."
        )
    longer = details["longer_service_day_s"]
    ends = [
        f"{verb} up to {longer[way]} s {way}"
        for verb, way in (("starts", "earlier"), ("ends", "later"))
        if longer[way] > 0
    ]
    if ends:
        yield (
            f"The service day is longer: a line {' and '.join(ends)} (service_day.csv). "
            "The verdict puts no price on that."
        )
    wait = details["first_wait_hours"]
    yield (
        f"Waiting for a first train takes {amount(wait['today'])} hours today and "
        f"{amount(wait['plan'])} under the plan. For people who come at random, no timing of these "
        f"trains could take it below about {amount(wait['lower_bound'])}."
    )
