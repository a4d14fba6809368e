"""The tables and notes that both single-line models give."""

from typing import Any

import numpy as np
import pandas as pd

from optim.evidence.outcome import Outcome
from optim.models.single_line import flows
from optim.models.single_line.layout import Laid
from optim.models.single_line.problem import LineProblem
from sim.common.clock import HOUR, to_clock
from sim.results.result import Result

BASELINE = (
    "The paper's baseline is a plain service that the model makes up, not today's timetable. Its "
    "GTFS is in plain/; gtfs.zip holds the plan, even if plain is best."
)


def explain_line(model: LineProblem, outcome: Outcome) -> None:
    """Sets the plan beside the plain service and today's timetable."""
    today = model.oracle.run(model.scenario.timetable)
    results = {"today": today, "plain": outcome.baseline, "plan": outcome.best}
    outcome.timetables["plain"] = outcome.baseline.planned
    outcome.tables["sections"] = _sections(model, results)
    outcome.tables["trip_lengths"] = flows.trip_lengths(model.line_flows)
    outcome.details["line"] = model.line.id
    outcome.details["flows"] = flows.diagnostics(model.line_flows, model.settings.long_trip_km)
    outcome.details["services"] = {name: _service(model, r) for name, r in results.items()}
    outcome.notes += [BASELINE, *model.notes, *_layout_notes(model, model.lay(outcome.genes))]
    if fault := model.fault(model.plain):
        outcome.notes.append(f"The plain service is for comparison only: it {fault}.")
    outcome.notes += [*_warnings(**outcome.details["services"]), _price_note(model)]


def _price_note(model: LineProblem) -> str:
    settings = model.settings
    note = "Prices: " + ", ".join(f"{key} = {getattr(settings, key):g}" for key in model.prices)
    if unset := [key for key in model.prices if key not in settings.model_fields_set]:
        note += (
            f". The choice of plan turns on them, and the defaults are in yuan: set "
            f"{', '.join(unset)} under [optimise] in your own money"
        )
    penalty = model.scenario.settings.undelivered.seconds
    return f"{note}. A passenger who never arrives counts as {penalty:,} s."


def _service(model: LineProblem, result: Result) -> dict[str, Any]:
    offers, summary = model.offers(result.planned), result.summary
    fleet = model.scenario.units.fleet(result.planned, model.scenario.period)
    pairs = zip(offers, model.ways, strict=True)
    return {
        "trains_per_hour": max(float(offer.trains.max()) for offer in offers),
        "place_km_per_hour": sum(float(offer.places @ way.km) for offer, way in pairs),
        "units": fleet[model.line.id],
        "simulated_h": model.simulated_hours(result),
        "network_h": result.passenger_seconds / HOUR,
        "left_behind": summary["left_behind"],
    }


def _sections(model: LineProblem, results: dict[str, Result]) -> pd.DataFrame:
    tables, line = [], model.line
    for each in model.line_flows:
        way = each.way
        table = {
            "direction": np.full(len(way.km), way.direction),
            "from": way.stations[:-1],
            "to": way.stations[1:],
            "km": way.km,
            "flow": each.sections,
        }
        for name, result in results.items():
            offer = flows.offer(line, way, result.planned, model.period)
            _, fullest = flows.simulated_loads(line, way, result, model.period)
            table |= {f"places_{name}": offer.places, f"fullest_{name}": fullest}
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True).round(3)


def _layout_notes(model: LineProblem, laid: Laid) -> list[str]:
    first, last = (to_clock(edge(laid.span), short=True) for edge in (min, max))
    notes = [
        f"The plan and the plain service replace the line's trains that start from {first} to "
        f"{last}, so that the period's passengers meet no others. All other trains keep their "
        "times."
    ]
    if laid.moved or laid.dropped:
        notes.append(
            f"To keep {model.settings.separation} s from the other trains, the plan moves "
            f"{laid.moved or 'none'} of its {laid.trains + laid.dropped} and leaves out "
            f"{laid.dropped or 'none'}."
        )
    if model.scenario.settings.period is None:
        notes.append(
            "The scenario has no [period], so one service is planned for the average hour of "
            "all its demand. Give a period to plan for a peak."
        )
    return notes


def _warnings(today: dict[str, Any], plain: dict[str, Any], plan: dict[str, Any]) -> list[str]:
    """What the objectives do not price."""
    notes = []
    if max(plan["units"], plain["units"]) > today["units"]:
        notes.append(
            f"The plan needs {plan['units']} trains on the line and the plain service "
            f"{plain['units']}; today's timetable needs {today['units']}."
        )
    if max(plan["left_behind"], plain["left_behind"]) > today["left_behind"]:
        notes.append(
            f"Full trains leave {plan['left_behind']:,} people behind in the plan and "
            f"{plain['left_behind']:,} in the plain service, against {today['left_behind']:,} "
            "today. A lower max_load keeps more room."
        )
    return notes
