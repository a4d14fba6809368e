"""What a short-turn search found, in tables and words."""

from typing import Any

import numpy as np

from optim.evidence.outcome import Outcome, effect_in_words
from optim.models.short_turn.model import BREACH, ShortTurnModel
from optim.models.single_line.findings import explain_line
from sim.common.wording import counted


def explain(model: ShortTurnModel, outcome: Outcome) -> None:
    explain_line(model, outcome)
    outcome.labels = {
        "generalised_cost": "Generalised cost, by the formulas",
        "simulated_cost": "Generalised cost, simulated",
        "load_imbalance": "Load imbalance, by the formulas",
        "simulated_imbalance": "Load imbalance, simulated",
        "travel_h": "Hours on the line, by the formulas",
        "simulated_h": "Hours on the line, simulated",
        "car_km": "Car-kilometres an hour",
    }
    outcome.tables["turnbacks"] = model.stations.round(4).reset_index(names="station")
    outcome.tables["ratios"] = model.table(list(model.optima.values()))
    outcome.details |= {
        "plain": model.describe(model.plain),
        "weights": model.weights.model_dump(),
        "consistency_ratio": model.consistency,
        "plans": model.count,
        "best_by_ratio": [
            model.describe(genes) | model.formulas(genes) | _ranges(model, ratio)
            for ratio, genes in model.optima.items()
            if ratio
        ],
        "ga": [{k: v for k, v in run.items() if k != "trace"} for run in model.searched],
    }
    if model.settings.scale == "each-ratio":
        outcome.notes.append(
            "Each ratio is scaled to its own range, as in the paper, so their objectives "
            'cannot be compared. To plan a service, use scale = "together".'
        )
    if fault := model.fault(model.optimum):
        outcome.notes.append(f"The best plan by the formulas is not offered: it {fault}.")
    if model.settings.fitted:
        outcome.notes.append(
            "Cost and imbalance by the formulas come from the fitted equations. The simulated "
            "ones come from the demand, and are on another scale."
        )
    if not all(run["matches"] for run in model.searched):
        outcome.notes.append("The GA stopped short of the optimum, which enumeration supplied.")
    if model.plans(outcome.genes).headway[0] >= model.most_steps * model.settings.headway_step:
        outcome.notes.append(
            f"The plan's long trains run as seldom as max_headway allows ({_minutes(outcome.plan)})"
            ". Short turns may pay better if you raise it."
        )
    for name, genes in (("plain service", model.plain), ("plan", outcome.genes)):
        if 0 < model.merit(genes)[0] < BREACH:
            outcome.notes.append(
                f"The {name} needs {model.formulas(genes)['peak_load']:.0%} of a train's places, "
                "which is above max_load. Allow longer trains or a shorter separation."
            )
    _add_verdict(model, outcome)


def _ranges(model: ShortTurnModel, ratio: int) -> dict[str, list[float]]:
    scale = model.scales[ratio]
    return {
        f"{name}_range": [float(scale.low[i]), float(scale.high[i])]
        for i, name in enumerate(model.objectives)
    }


def _add_verdict(model: ShortTurnModel, outcome: Outcome) -> None:
    """The simulation has the last word, since it sees full trains and the other lines."""
    settings, scale = model.settings, model.scales[0]
    plan, plain = outcome.plan, model.describe(model.plain)
    before, after = (np.array(model.score(r).objectives) for r in (outcome.baseline, outcome.best))
    overload = model.merit(model.plain)[0], model.merit(outcome.genes)[0]
    if overload[0] != overload[1]:
        is_plain = overload[0] < overload[1]
    elif settings.fitted or settings.scale == "each-ratio":
        # No scale spans both services here, so each objective counts by its change.
        is_plain = (after - before) / np.maximum(before, 1e-9) @ scale.shares >= 0
    else:
        is_plain = bool(scale.objective(before) <= scale.objective(after))
    outcome.details["plain_is_best"] = bool(is_plain)
    first, last = map(model.line.name, plan["turnbacks"])
    shown = (
        f"{_whole_line(plan)}, with {counted(plan['ratio'], 'short train')} of "
        f"{plan['short_cars']} cars between {first} and {last} in each gap"
    )
    alone = len(model.line.network.lines) == 1
    cost = "generalised cost" if alone else "the network's generalised cost"
    effects = (
        f"{effect_in_words(outcome.gain, cost)}. Load imbalance goes from {before[1]:.3f} to "
        f"{after[1]:.3f}."
    )
    cheaper, more_even = after < before
    if cheaper != more_even and overload[0] == overload[1]:
        effects += (
            f" By the weights, {'cost' if cheaper != is_plain else 'balance'} counts for more."
        )
    rival = f"{plain['long_cars']}-car trains every {_minutes(plain)}"
    chooser = "The fitted equations choose" if settings.fitted else "The plan runs"
    outcome.verdict = (
        f"{chooser} {shown}. It {'does not beat' if is_plain else 'beats'} the paper's baseline, a "
        f"plain service of {rival}. Against that, it {effects}"
    )


def _whole_line(plan: dict[str, Any]) -> str:
    return f"{plan['long_cars']}-car trains over the whole line every {_minutes(plan)}"


def _minutes(plan: dict[str, Any]) -> str:
    minutes, seconds = divmod(round(plan["headway_min"] * 60), 60)
    return f"{minutes} min" + (f" {seconds} s" if seconds else "")
