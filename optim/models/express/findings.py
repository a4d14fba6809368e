"""What an express search found, in tables and words."""

import pandas as pd

from optim.evidence.outcome import Outcome, effect_in_words
from optim.models.express.model import NO_EXPRESS, ExpressModel
from optim.models.single_line.findings import explain_line
from sim.common.wording import counted


def explain(model: ExpressModel, outcome: Outcome) -> None:
    explain_line(model, outcome)
    outcome.labels = {
        "stop_cost": "Cost of stops",
        "travel_h": "Hours on the line, by the formulas",
        "simulated_h": "Hours on the line, simulated",
    }
    if len(model.line.network.lines) > 1:
        outcome.labels["network_h"] = "Hours on the network, simulated"
    model.simulated(outcome.genes)  # a search that was cut short may not have come to it
    plans = model.table(outcome.found)
    outcome.front = model.front(outcome.found)
    if len(plans) > model.front_size:
        outcome.tables["runners_up"] = plans[model.front_size :]
    suggested = model.fixed | model.clusters.suggested
    stations = model.stations.join(model.clusters.features.add_suffix("_z")).round(4)
    outcome.tables["stations"] = stations.assign(
        group=model.clusters.groups.astype("Int64"),
        suggested=stations.index.isin(suggested),
        express_stops=stations.index.isin(outcome.plan["stops"]),
    ).reset_index(names="station")
    outcome.details["suggested_stops"] = [s for s in model.line.stations if s in suggested]
    outcome.details["plain_is_best"] = not (plans.net_saving > 0).any()
    outcome.verdict = _verdict(model, outcome, plans)
    outcome.notes += _notes(model, outcome, plans)


def _pattern(row: pd.Series) -> str:
    express = f"{row.express} express{'es' * int(row.express > 1)}"
    return f"{express} and {counted(row.local, 'local')} an hour"


def _verdict(model: ExpressModel, outcome: Outcome, plans: pd.DataFrame) -> str:
    """Against the paper's baseline only. Whether to run the plan is for the evidence to say."""
    row = plans.iloc[outcome.row]
    plain = f"the paper's baseline, {model.mix(model.plain)[1]} all-stop trains an hour"
    if not row.express:
        reason = "No express that was found can be run." if model.refusal else NO_EXPRESS
        return f"The plan is {plain}. {reason}"
    stations = len(model.line.stations)
    shown = f"{_pattern(row)}, skipping {stations - row.stops} of {stations} stations"
    saved = model.formulas(model.plain)[0] - row.stop_cost
    time = effect_in_words(outcome.gain, "passengers' time")
    stops = f"{abs(saved):,.0f} {'less' if saved >= 0 else 'more'}"
    effects = f"Against that, it {time}, and its stops cost {stops}."
    if outcome.details["plain_is_best"]:
        standing = f"In simulation no express plan tried beats {plain}"
    elif row.net_saving <= 0:
        standing = f"It does not beat {plain}"
    else:
        standing = f"It beats {plain}, by {row.net_saving:,.0f} in stops and time"
    verdict = f"The plan runs {shown}. {standing}. {effects}"
    quicker = plans.network_h < model.simulated(model.plain).network_h - 1e-4
    if quicker.any() or outcome.details["plain_is_best"]:
        return verdict
    return f"{verdict} For passengers alone, no plan tried beats that baseline."


def _notes(model: ExpressModel, outcome: Outcome, plans: pd.DataFrame) -> list[str]:
    row, notes = plans.iloc[outcome.row], list[str]()
    if model.refusal:
        notes.append(f"The best plan by the formulas is not offered: it {model.refusal}.")
    if not row.express:
        return notes
    richest = plans.iloc[int(plans.net_saving.argmax())]
    if richest.net_saving > max(row.net_saving, 0):
        notes.append(
            f"Plan {richest.plan} ({_pattern(richest)}, {richest.stops} stops) saves more in "
            f"simulation: {richest.net_saving:,.0f}."
        )
    if outcome.row >= model.front_size:
        notes.append(
            "The plan is in runners_up.csv: the formulas, which take gaps to be even and trains to "
            "have room, put it off the front."
        )
    closest = plans.iloc[int(plans["rank"].argmin())]
    if closest.agreement > row.agreement:
        notes.append(
            f"Of the front, plan {closest.plan} agrees best with the suggested stops "
            f"({closest.agreement:.0%})."
        )
    trains = row.express + row.local
    if len(model.flows) < len(model.line_flows) and trains != round(model.trains_today):
        notes.append(
            f"The other direction keeps today's trains, so with {trains} an hour in this one, "
            "units will gather at one end of the line."
        )
    return notes
