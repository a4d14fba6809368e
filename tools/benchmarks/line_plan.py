"""Guangzhou: the default plan, MA-MODE against MODE over 20 seeds, and the paper's Table 8."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import NamedTuple

import numpy as np

from optim.evidence.outcome import Outcome
from optim.models.line_plan import Model
from optim.models.line_plan.market import train_count
from optim.search.loop import Search
from optim.search.oracle import Oracle
from optim.study import make_problem, optimise
from sim.scenario.loading import load
from tools.benchmarks.harness import markdown

SEEDS, PAPER_TRAINS = 20, 27
ALGORITHMS = ("ma-mode", "mode")


class Trial(NamedTuple):
    hypervolume: float
    trains: int
    reached: float  # the first generation with the paper's number of trains or fewer
    settled: int  # the first generation with the final number
    succeeded: bool


def paper_model(algorithm: str = "ma-mode") -> Model:
    """The paper's run: 50 × 1,000, with no polish."""
    scenario = load("guangzhou")
    table = scenario.settings.optimise | {"algorithm": algorithm, "polish": 0}
    model = make_problem(Oracle(scenario), table)
    assert isinstance(model, Model)
    return model


def trial(task: tuple[str, int]) -> Trial:
    from pymoo.indicators.hv import HV

    model = paper_model(task[0])
    bookings = [model.booking(genes) for genes in model.solve(Search(task[1])).genes]
    today = np.array(model.today_booking.score[:2])
    seating = [b for b in bookings if b.exact.stranded == b.exact.violation == 0]
    changes = 100 * (np.reshape([b.score[:2] for b in seating], (-1, 2)) - today) / abs(today)
    trains = np.array([generation[0] for generation in model.generations])
    few = np.array([train_count(b.plan) <= PAPER_TRAINS for b in seating], bool)
    return Trial(
        float(HV(ref_point=np.zeros(2))(changes)) if seating else 0.0,
        int(trains[-1]),
        1 + int(np.argmax(trains <= PAPER_TRAINS)) if trains.min() <= PAPER_TRAINS else np.inf,
        int(np.flatnonzero(np.diff(trains, prepend=0))[-1]) + 1,
        bool((few & (changes < 0).all(axis=1)).any()),
    )


def comparison(trials: np.ndarray) -> str:
    """`trials` runs over algorithms, seeds and the fields of a Trial."""
    from scipy.stats import mannwhitneyu

    def row(label: str, field: str, digits: int = 0) -> list[str]:
        ours, plain = values = trials[:, :, Trial._fields.index(field)]
        spreads = np.quantile(values, [0.5, 0, 1], axis=1, method="lower").T
        cells = ["{:.{n}f} ({:.{n}f} to {:.{n}f})".format(*s, n=digits) for s in spreads]
        cells = [cell.replace("inf", "never") for cell in cells]
        return [label, *cells, f"{mannwhitneyu(ours, plain).pvalue:.2g}"]

    goal = (
        f"Runs with a plan that seats all on {PAPER_TRAINS} trains or fewer and beats the baseline"
    )
    rows = [
        row("Hypervolume over the baseline", "hypervolume", 1),
        row("Trains in the last generation", "trains"),
        row(f"Generation that reaches {PAPER_TRAINS} trains", "reached"),
        row("Generation of the last change in their number", "settled"),
        [goal, *(f"{runs[:, -1].sum():.0f} of {len(runs)}" for runs in trials), ""],
    ]
    return markdown(["Median (range)", "MA-MODE", "MODE", "p"], rows)


def default_plan(outcome: Outcome) -> str:
    summary, front = outcome.summary, outcome.front
    assert front is not None
    before, after, gap = summary["baseline"], summary["best"], summary["assignment_gap"]
    labels = outcome.labels | {
        "left_behind": "Riders left behind by a full train, if they queue",
        "undelivered": "Riders who never arrive, if they queue",
    }
    rows = [[label, f"{before[key]:,.0f}", f"{after[key]:,.0f}"] for key, label in labels.items()]
    good = front[
        (front.stranded == 0)
        & (front.profit > before["profit"])
        & (front.passenger_cost < before["passenger_cost"])
    ]
    return (
        f"{markdown(['Real OD matrix, assumed costs and baseline', 'Baseline', 'Plan'], rows)}\n\n"
        f"Of the front's {len(front)} plans, {len(good)} seat everyone and beat the baseline on "
        f"both objectives, with {good.trains.min()} to {good.trains.max()} trains. The fast "
        f"assignment's passenger cost is {gap['plan']:.2%} above the exact one's for this plan; "
        f"over the front, {gap['front_mean']:.2%} on average and {gap['front_max']:.2%} at most. "
        f"Every exact assignment is within {gap['exact_to_bound']:.4%} of its proven bound."
    )


def beside_paper(outcome: Outcome, trials: np.ndarray) -> str:
    before, after = outcome.summary["baseline"], outcome.summary["best"]
    ours, plain = trials[:, :, Trial._fields.index("settled")].mean(axis=1)

    def moved(old: float, new: float) -> str:
        return f"{old:,.0f} → {new:,.0f} ({new / old - 1:+.1%})"

    rows = [
        ["Trains", "32 → 27", f"{before['trains']} → {after['trains']}"],
        ["Riders without a seat", "0 → 0", f"{before['unseated']} → {after['unseated']}"],
        ["Profit, yuan", moved(717_990, 817_990), moved(before["profit"], after["profit"])],
        [
            "Passenger cost, yuan",
            moved(2_864_300, 2_686_200),
            moved(before["passenger_cost"], after["passenger_cost"]),
        ],
        [
            "Mean generation at which the number of trains settles: MA-MODE, MODE",
            "160, 285",
            f"{ours:.0f}, {plain:.0f}",
        ],
    ]
    head = ["Guangzhou", "Paper (Table 8, plan 3)", "Ours: real OD, modelled costs and baseline"]
    return markdown(head, rows)


def run() -> dict[str, str]:
    with ProcessPoolExecutor() as pool:
        measured = list(pool.map(trial, product(ALGORITHMS, range(SEEDS))))
    trials = np.reshape(np.array(measured, float), (len(ALGORITHMS), SEEDS, -1))
    outcome = optimise(load("guangzhou"))
    return {
        "guangzhou": default_plan(outcome),
        "ma-mode": comparison(trials),
        "paper-line-plan": beside_paper(outcome, trials),
    }
