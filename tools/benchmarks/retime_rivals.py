"""The retime search beside hill climbs, random search and pymoo's GA, at equal time."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from optim.models.retime import Model
from optim.models.retime.climbing import climb
from optim.models.retime.keeping import KEPT
from optim.models.retime.limits import plan_at
from optim.models.retime.moves import PEAKED, PROPOSAL, neighbours
from optim.search.loop import Search
from optim.search.oracle import Oracle
from optim.search.strategies import random_search
from optim.search.strategy import Genes
from optim.study import make_problem
from sim.scenario.loading import Scenario
from tools.benchmarks.harness import markdown
from tools.benchmarks.peers import pymoo
from tools.benchmarks.retime import SEARCHED, Referee, bengaluru_on
from tools.benchmarks.studies import bart_day

SEEDS, SECONDS = range(5), 20
DAYS, REDRAW = 8, 1000  # a hill climb's days, and the proposals after which it draws new ones
CITIES: dict[str, Callable[[], Scenario]] = {
    "Bengaluru": partial(bengaluru_on, SEARCHED),
    "BART": bart_day,
}


def _proposals(model: Model, count: int, rng: np.random.Generator) -> np.ndarray:
    """1 to 8 trains in a row, evenly or tapered, by 15 to 120 s."""
    moves = np.zeros(count, PROPOSAL)
    moves["gene"], moves["trains"] = (
        rng.integers(model.genome.trains, size=count),
        rng.integers(1, 9, count),
    )
    moves["shape"] = rng.integers(PEAKED + 1, size=count)
    moves["step"] = rng.integers(15, 121, count) * rng.choice([-1, 1], count)
    return moves


def hill_climb(model: Model, search: Search) -> Genes:
    """It has all our speed: the incremental engine, and dropping a bad move after two days."""
    bench, rng, day = model.bench, np.random.default_rng(search.seed), 100
    state, move = plan_at(bench.genome, bench.limits, np.zeros_like(model.lower))
    while not search.should_stop():
        genes, day = state.genes[KEPT].astype(np.int64), day + DAYS
        days = bench.days.open(model.timetable(genes), day, DAYS)
        near = neighbours(bench.genome, bench.limits, genes, rng)
        for moves in np.split(_proposals(model, REDRAW, rng), 10):
            if not search.should_stop():
                climb(days, bench.limits, state, move, near, moves, 10 * REDRAW)
    return state.genes[KEPT].astype(np.int64)


RIVALS: dict[str, Callable[[Model, Search], Genes]] = {
    "Ours": lambda model, search: model.solve(search).genes[0],
    "Hill climb": hill_climb,
    "pymoo's GA": lambda model, search: search.run(model, partial(pymoo, name="GA"), 10**6).genes[
        0
    ],
    "Random search": lambda model, search: search.run(model, random_search, 10**6).genes[0],
}


def _row(city: str) -> list[str]:
    scenario, saved = CITIES[city](), []
    referee = Referee(bengaluru_on(["2025-08-12"]) if scenario.demand.days else scenario)
    for seed in SEEDS:
        model = make_problem(Oracle(scenario, seed=seed), {"model": "retime"})
        assert isinstance(model, Model)
        plans = (rival(model, Search(seed, time_limit=SECONDS)) for rival in RIVALS.values())
        saved.append([referee.saved(model.timetable(genes))[1] for genes in plans])
    spread = zip(np.mean(saved, axis=0), np.std(saved, axis=0, ddof=1), strict=True)
    return [city, *(f"{mean:,.0f} ± {sd:,.0f}" for mean, sd in spread)]


def run() -> dict[str, str]:
    with ProcessPoolExecutor(len(CITIES)) as pool:
        return {"retime-rivals": markdown(["", *RIVALS], pool.map(_row, CITIES))}
