"""Shenyang at equal evaluations: STOPO against ATOPO, and NSCMA against its two forebears."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optim.models.day import Model
from optim.models.day.ranking import elites
from optim.models.day.settings import PAPER_WEIGHTS, Settings
from optim.search.loop import Search
from optim.search.oracle import Oracle
from sim.common.arrays import Floats
from sim.common.statistics import mean_of
from sim.common.workers import open_workers
from sim.scenario.loading import load
from tools.benchmarks.harness import markdown

SEEDS, EVALUATIONS = 5, 80_000
NSCMA, AANSGA, NSGA = "NSCMA", "AANSGA-II", "NSGA-II"
ATOPO, INFORMED = "ATOPO", "ATOPO with `atopo_transfers`"
STUDIES: dict[str, dict[str, Any]] = {
    NSCMA: {},
    AANSGA: {"algorithm": "aansga2"},
    NSGA: {"algorithm": "nsga2"},
    ATOPO: {"mode": "atopo"},
    INFORMED: {"mode": "atopo", "atopo_transfers": True},
}
WEIGHTS = np.array(PAPER_WEIGHTS)
# The corners of the two hypervolumes, as multiples of the benchmark: the paper's reference
# point, and one that takes in nearly all the front.
NEAR, WIDE = (1.03, 1.03), (1.1, 1.5)


class Run(NamedTuple):
    """One search. Cost and time are means over the six elites, simulated on fresh passengers."""

    near: float
    wide: float
    cost: float
    minutes: float
    weighted: float
    flow_error: float  # the largest over the elites, on the passengers of the search


def hypervolume(front: Floats, corner: Sequence[float]) -> float:
    from pymoo.indicators.hv import HV

    return float(HV(ref_point=np.array(corner))(front))


def run() -> dict[str, str]:
    scenario = load("shenyang")
    oracle, fresh = Oracle(scenario, seed=0), Oracle(scenario, seed=1)
    table = scenario.settings.optimise | {"evaluations": EVALUATIONS, "patience": 0}
    runs = {}
    with open_workers() as workers:
        for name, keys in STUDIES.items():
            model = Model(oracle, Settings.model_validate(table | keys))
            found = workers.map(_search, (model, fresh), range(SEEDS))
            runs[name] = Run(*np.transpose(found))
    benchmark = model.score(fresh.run(scenario.timetable)).objectives
    return {
        "day-modes": _modes(runs, benchmark),
        "day-algorithms": _algorithms(runs),
        "paper-day": _paper(runs, model, benchmark),
    }


def _search(study: tuple[Model, Oracle], seed: int) -> Run:
    model, fresh = study
    found = model.search_flow(Search(seed))
    rows, each = np.unique(elites(found.scores, WEIGHTS, model.benchmark), return_inverse=True)
    timetables = [model.timetable(genes) for genes in found.genes[rows]]
    fitted, unseen = (
        np.array([model.score(oracle.run(timetable)).objectives for timetable in timetables])
        for oracle in (model.oracle, fresh)
    )
    (cost, minutes), front = unseen[each].T, found.scores[:, :2] / model.benchmark
    return Run(
        hypervolume(front, NEAR),
        hypervolume(front, WIDE),
        cost.mean(),
        minutes.mean(),
        (cost + WEIGHTS * minutes).mean(),
        np.abs(found.scores[rows, 1] / fitted[:, 1] - 1).max(),
    )


def _saved(before: Any, after: Any) -> str:
    """The mean over seeds, and the half-width of its 95% interval."""
    share = mean_of(1 - np.divide(after, before))
    return f"{share.value:.2%} ± {share.high - share.value:.2%}"


def _spread(values: Any, form: str) -> str:
    return f"{values.mean():{form}} ({values.min():{form}} to {values.max():{form}})"


def _modes(runs: dict[str, Run], benchmark: Sequence[float]) -> str:
    today = (*benchmark, benchmark[0] + WEIGHTS.mean() * benchmark[1])
    stopo = runs[NSCMA][2:5]
    pairs = {
        "STOPO against the benchmark": (today, stopo),
        "ATOPO against the benchmark": (today, runs[ATOPO][2:5]),
        "STOPO against ATOPO": (runs[ATOPO][2:5], stopo),
        f"STOPO against {INFORMED}": (runs[INFORMED][2:5], stopo),
    }
    rows = [[name, *map(_saved, *pair)] for name, pair in pairs.items()]
    return markdown(["Elites", "Cost saved", "Time saved", "Weighted sum saved"], rows)


def _algorithms(runs: dict[str, Run]) -> str:
    best = runs[NSCMA].weighted
    rows = [
        [
            f"{'STOPO by ' + name if 'mode' not in STUDIES[name] else name}",
            _spread(1000 * run.near, ".2f"),
            _spread(1000 * run.wide, ".1f"),
            _spread(run.weighted, ",.0f"),
            "–" if name == NSCMA else _saved(run.weighted, best),
        ]
        for name, run in runs.items()
    ]
    head = ["Search", "Near hypervolume × 1,000", "Wide hypervolume × 1,000", "Elite weighted sum"]
    return markdown([*head, "STOPO by NSCMA saves"], rows)


def _paper(runs: dict[str, Run], model: Model, benchmark: Sequence[float]) -> str:
    stopo, atopo = runs[NSCMA], runs[ATOPO]
    service = model.service(model.scenario.timetable).values()
    trains = " + ".join(f"{trains:g}" for trains, _ in service)
    rows = [
        ["Benchmark: trains", "175 + 154", f"{trains} (fitted)"],
        ["Benchmark: units", "46", f"{sum(units for _, units in service)} (fitted)"],
        ["Benchmark: cost, yuan", "447,552", f"{model.benchmark[0]:,.0f}"],
        ["Benchmark: passenger time, min", "3,163,228", f"{model.benchmark[1]:,.0f} (fitted)"],
        ["STOPO's elites against the benchmark: cost", "4.35%", _saved(benchmark[0], stopo.cost)],
        ["The same: time", "5.51%", _saved(benchmark[1], stopo.minutes)],
        ["STOPO's elites against ATOPO's: cost", "2.83%", _saved(atopo.cost, stopo.cost)],
        ["The same: time", "4.18%", _saved(atopo.minutes, stopo.minutes)],
        [
            "NSCMA's elites against AANSGA-II's: weighted sum",
            "better; no figure",
            _saved(runs[AANSGA].weighted, stopo.weighted),
        ],
        [
            "Flow model against simulation: largest gap of an elite",
            "not simulated",
            f"{max(np.max(run.flow_error) for run in runs.values()):.2%}",
        ],
    ]
    head = ["Shenyang", "Paper (real demand)", "Railweave (modelled demand and benchmark)"]
    return markdown(head, rows)
