"""What a planner is told about a day plan: the verdict, the elite table, rosters and caveats."""

from typing import Any

import numpy as np
import pandas as pd

from optim.evidence.outcome import Outcome, effect_in_words
from optim.models.day.model import DayModel
from optim.models.day.ranking import elites
from optim.search.pareto import within
from sim.common.clock import to_clock
from sim.railway.timetable import Timetable


def explain(model: DayModel, outcome: Outcome) -> None:
    before = model.figures(None, outcome.baseline)
    after = model.figures(outcome.genes, outcome.best)
    outcome.verdict = _verdict(outcome, before, after)
    outcome.labels = {"train_cost": "Operating cost", "passenger_min": "Waiting, min"}
    if before["flow_passenger_min"] is not None:
        outcome.labels["flow_passenger_min"] = "The same by the flow model"
    for line in model.costs:
        name = model.scenario.network.line(line).name
        outcome.labels[f"trains_{line}"] = f"{name}: round trips"
        outcome.labels[f"units_{line}"] = f"{name}: units"
    outcome.tables["elites"] = elite_table(model, outcome)
    outcome.tables["rosters"] = roster_table(outcome.best.planned)
    outcome.notes += _caveats(model, outcome, before, after)
    if model.proofs:
        outcome.tables["milp"] = pd.DataFrame(model.proofs)
        outcome.details["milp"] = model.proofs
        proved = sum(proof["optimal"] for proof in model.proofs)
        outcome.notes.append(
            f"HiGHS proved {proved} of {len(model.proofs)} optima; milp.csv has the bounds."
            + " Raise milp_seconds to close the rest." * (proved < len(model.proofs))
        )


def elite_table(model: DayModel, outcome: Outcome) -> pd.DataFrame:
    """The paper's Table 4: the best plan at each weight, of those no worse than the baseline."""
    assert outcome.front is not None
    weights, (cost, minutes) = np.array(model.settings.weights), model.benchmark
    rows = elites(outcome.found.scores, weights, model.benchmark)
    table = outcome.front.iloc[rows].drop(columns="no_worse_than_baseline").reset_index(drop=True)
    table.insert(0, "weight", weights)
    total = table.train_cost + weights * table.passenger_min
    return table.assign(
        generalised_cost=total.round(2),
        cost_saving=_saving(cost, table.train_cost),
        time_saving=_saving(minutes, table.passenger_min),
        generalised_saving=_saving(cost + weights * minutes, total),
    )


def roster_table(timetable: Timetable) -> pd.DataFrame:
    trips = [trip for trip in timetable.trips() if trip.block]
    trips.sort(key=lambda t: (t.line, t.block or "", t.departures[0]))
    return pd.DataFrame(
        {
            "unit": t.block,
            "line": t.line,
            "trip": t.id,
            "from": t.stations[0],
            "departure": to_clock(t.departures[0]),
            "to": t.stations[-1],
            "arrival": to_clock(t.arrivals[-1]),
        }
        for t in trips
    )


def _saving(before: Any, after: Any) -> Any:
    return np.round((before - after) / np.where(before > 0, before, np.nan), 6)


def _verdict(outcome: Outcome, before: dict[str, Any], after: dict[str, Any]) -> str:
    old, new, gain = before["train_cost"], after["train_cost"], outcome.gain
    if old == new and gain.fitted == 0 and gain.fresh_ci95 == (0, 0):
        return "This plan is no better than today's on cost or waiting."
    cost = "costs the same as today's"
    if old != new:
        cost = f"costs {abs(new - old) / max(old, 1e-9):.1%} {'less' if new < old else 'more'}"
    return (
        f"The plan {cost}, with a fleet of {after['units']} against {before['units']}, and "
        f"{effect_in_words(gain, 'waiting time')}."
    )


def _caveats(
    model: DayModel, outcome: Outcome, before: dict[str, Any], after: dict[str, Any]
) -> list[str]:
    scenario, scores = model.scenario, outcome.found.scores
    good = int(within(scores, model.benchmark).sum())
    notes = [
        f"Of the plans in front.csv, {good or 'none'} {'is' if good < 2 else 'are'} no worse than "
        "the baseline on both cost and waiting.",
        "The paper's passenger time, passenger_min, leaves out riding. It is waiting, plus "
        f"{scenario.settings.undelivered.seconds / 60:,.0f} min for each person who never arrives.",
    ]
    if outcome.best.summary["left_behind"] > outcome.baseline.summary["left_behind"]:
        notes.append(
            "The plan leaves more people behind than today's: crowding counts only as waiting. "
            "To keep room on trains, lower load_factor under [trains]."
        )
    if before["flow_passenger_min"] is None:
        notes.append(
            f"The flow model gives the plan {after['flow_passenger_min']:,.0f} min. It has no "
            "figure for the baseline, which is not a plan of round trips within these rules."
        )
    terms = {line: model.settings.terms(line) for line in model.costs}
    assumed = [
        f"{scenario.network.line(line).name} {train:,.0f} a round trip and {unit:,.0f} a unit"
        for line, (train, unit) in model.costs.items()
        if None in (terms[line].train_cost, terms[line].unit_cost)
    ]
    if assumed:
        notes.append(
            f"Costs not given are assumed from Shenyang's, in yuan: {'; '.join(assumed)}. Set "
            "train_cost, unit_cost and weights in your own currency."
        )
    rooms = [line.room for line in model.lines.values() if line.room]
    if any(room.clashes or room.barred.any() for room in rooms):
        notes.append(
            "Some lines share track. The flow model keeps each rider to one line there, so it "
            "overstates waiting and steers the search less well. The simulated figures do not."
        )
    costed = sum(units for _, units in model.service(outcome.best.planned).values())
    if costed != after["units"]:
        notes.append(
            f"The cost charges for {costed} units, by the paper's count: none runs empty or "
            f"changes line. The fleet shown, {after['units']}, is counted as everywhere else."
        )
    return notes
