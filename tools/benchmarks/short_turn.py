"""The short-turn model: the paper's optima, the GA against enumeration, and three cases."""

from typing import Any

import numpy as np

from optim import optimise
from optim.evidence.outcome import Outcome
from optim.models.short_turn import Model
from optim.search.loop import Search
from sim import load
from tools.benchmarks import single_line
from tools.benchmarks.harness import markdown
from tools.benchmarks.single_line import MIDDAY, PEAK, SEEDS, purple

PAPER = {  # section 5.2: headway, cars, Z, and the ranges of Z1 (in millions) and Z2
    1: ("5.2529", "8", "0.3191", "1.2201 to 2.7364", "11.3405 (a misprint) to 84.1805"),
    2: ("5.0625", "5", "0.3767", "1.4958 to 2.4264", "17.9591 to 47.7896"),
}
FIGURES = ("Headway, min", "Cars of a short train", "Z", "Range of Z1, millions", "Range of Z2")


def run() -> dict[str, str]:
    published = optimise(load("xian-published"))
    cases = {
        "Xi'an (modelled)": optimise(load("xian")),
        "Purple line, 09:00–10:00": optimise(purple("short-turn", PEAK)),
        "Purple line, 12:00–13:00": optimise(purple("short-turn", MIDDAY)),
    }
    xian, peak, midday = cases.values()
    searches = [
        ("`xian-published`, ratio 1", published, [1]),
        ("`xian-published`, ratio 2", published, [2]),
        ("`xian`, turn-backs too", xian, [1, 2]),
        ("Purple line, 09:00–10:00, turn-backs too", peak, [1, 2]),
    ]
    even = [
        ("`xian-published`, plain", published, "baseline"),
        ("`xian-published`, short turns", published, "best"),
        ("`xian`, short turns", xian, "best"),
        ("Purple line, 12:00–13:00, plain", midday, "baseline"),
        ("Purple line, 12:00–13:00, short turns", midday, "best"),
    ]
    return {
        "paper-short-turn": _paper(published, xian),
        "short-turn-ga": markdown(
            [
                "Search",
                "Plans",
                "Seeds that reach the optimum",
                "Median generation",
                "Worst excess in Z",
            ],
            [[name, *_ga(outcome.problem, ratios)] for name, outcome, ratios in searches],
        ),
        "short-turn-formulas": single_line.agreement_table(
            (name, *(outcome.summary[side][k] for k in ("travel_h", "simulated_h", "left_behind")))
            for name, outcome, side in even
        ),
        "short-turn-cases": single_line.cases_table(cases, _case),
    }


def _ga(model: Any, ratios: list[int]) -> list[str]:
    assert isinstance(model, Model)
    optimum = min(model.merit(model.optima[ratio]) for ratio in ratios)[1]
    excess, generations = [], []
    for seed in SEEDS:
        found, trace = model.genetic_search(Search(seed), ratios)
        violation, objective = model.merit(found.genes[0])
        excess.append(np.inf if violation else objective - optimum)
        generations.append(trace.index(trace[-1]) + 1)
    plans = sum(len(batch) for ratio in ratios for batch in model.every_plan(ratio))
    hits = sum(gap < 1e-9 for gap in excess)
    return [
        f"{plans:,}",
        f"{hits} of {len(SEEDS)}",
        f"{np.median(generations):.0f}",
        f"{max(excess):.1g}",
    ]


def _paper(published: Outcome, xian: Outcome) -> str:
    rows = []
    for best in published.details["best_by_ratio"]:
        ours = (
            f"{best['headway_min']:.3f}",
            best["short_cars"],
            f"{best['objective']:.4f}",
            " to ".join(f"{z / 1e6:.4f}" for z in best["generalised_cost_range"]),
            " to ".join(f"{z:.4f}" for z in best["load_imbalance_range"]),
        )
        rows += [
            [f"{figure}, ratio {best['ratio']}", theirs, value, "The paper's equations"]
            for figure, theirs, value in zip(FIGURES, PAPER[best["ratio"]], ours, strict=True)
        ]
    turnbacks = " and ".join(str(int(station[1:])) for station in xian.plan["turnbacks"])
    winner = "Plain" if xian.details["plain_is_best"] else "Short turns"
    rows += [
        ["Turn-back stations", "6 and 21", turnbacks, "Modelled demand"],
        ["Better service", "Not compared with plain", winner, "Modelled demand"],
    ]
    return markdown(["Xi'an Line 4", "Paper", "Railweave", "Data"], rows)


def _case(outcome: Outcome) -> dict[str, str]:
    plan, plain, summary = outcome.plan, outcome.details["plain"], outcome.summary
    headways = (f"{each['headway_min'] * 60:.0f}" for each in (plain, plan))
    imbalances = (f"{summary[side]['simulated_imbalance']:.3f}" for side in ("baseline", "best"))
    return {
        "Short route": " to ".join(plan["turnbacks"]),
        "Short trains to a long one": f"{plan['ratio']}, of {plan['short_cars']} cars",
        "Headway of long trains, s: plain / plan": " / ".join(headways),
        "Generalised cost saved against plain (95% interval)": single_line.fresh_saving(outcome),
        "Load imbalance: plain / plan": " / ".join(imbalances),
    }
