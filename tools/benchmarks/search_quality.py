"""The default search beside the paper's GA, random search, pymoo and a grid."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product

import numpy as np

from optim.search.loop import Search
from optim.search.problem import Problem
from optim.search.strategies import binary_ga, memetic, random_search
from optim.search.strategies.population import repaired
from optim.search.strategy import Strategy
from sim.simulator import Simulator
from tools.benchmarks.harness import markdown
from tools.benchmarks.peers import ALGORITHMS, pymoo
from tools.benchmarks.studies import BENGALURU_OFF_PEAK, STUDIES, problem_of

EVALUATIONS, SEEDS, FRESH_DRAWS, GRID_STEP = 2000, 10, 10, 30
STRATEGIES: dict[str, Strategy] = {
    "Default": partial(memetic, budget=EVALUATIONS),
    "Paper's GA": binary_ga,
    "Random": random_search,
    **{f"pymoo {name}": partial(pymoo, name=name) for name in ALGORITHMS},
}

_problem = cache(problem_of)


def run() -> dict[str, str]:
    with ProcessPoolExecutor() as pool:
        grid = pool.submit(_grid)
        by_study = [pool.map(partial(_gains, study), STRATEGIES) for study in STUDIES]
        fitted, fresh = np.transpose([list(gains) for gains in by_study], (2, 1, 0, 3))
        tables = {"search-fitted": _table(fitted), "search-fresh": _table(fresh)}
        return tables | {"grid": grid.result()}


def _table(gains: np.ndarray) -> str:
    """`gains` is by strategy, study and seed. Each study's best mean is bold."""
    means, spreads = gains.mean(axis=2), gains.std(axis=2, ddof=1)
    marks = np.where(means == means.max(axis=0), "**", "")
    rows = [
        [name, *map("{0}{1:.2f}{0} ± {2:.2f}".format, *columns)]
        for name, *columns in zip(STRATEGIES, marks, means, spreads, strict=True)
    ]
    return markdown(["", *STUDIES], rows)


def _gains(study: str, strategy: str) -> np.ndarray:
    """The winner's fitted and fresh gain in percent, each by seed of the search."""
    problem = _problem(study)
    runs = [Search(seed).run(problem, STRATEGIES[strategy], EVALUATIONS) for seed in range(SEEDS)]
    fitted = np.array([found.scores[0, 0] for found in runs]) / _today(problem)
    timetables = [problem.baseline(), *(problem.timetable(found.genes[0]) for found in runs)]
    costs = np.zeros(len(timetables))
    for draw in range(1, FRESH_DRAWS + 1):
        simulator = Simulator(problem.scenario, problem.oracle.riders(draw))
        results = (simulator.run(timetable, totals_first=True) for timetable in timetables)
        costs += [problem.score(result).objectives[0] for result in results]
    return 100 * (1 - np.array([fitted, costs[1:] / costs[0]]))


def _today(problem: Problem) -> float:
    return problem.score(problem.oracle.run(problem.baseline())).objectives[0]


def _grid() -> str:
    problem = _problem(BENGALURU_OFF_PEAK)
    axes = [
        range(low + -low % GRID_STEP, high + 1, GRID_STEP)
        for low, high in zip(problem.lower.tolist(), problem.upper.tolist(), strict=True)
    ]
    points = list(product(*axes))
    # Repair only helps the grid: a point that keeps the rules stays where it is.
    scores = problem.evaluate(repaired(problem, points))
    today, budget = _today(problem), problem.evaluations
    runs = [Search(seed).run(problem, problem.strategy(budget), budget) for seed in range(SEEDS)]
    ours = 1 - np.array([found.scores[0, 0] for found in runs]) / today
    best = 1 - scores[scores[:, 1] == 0, 0].min() / today
    rows = [
        [f"Every {GRID_STEP}-second step of every shift", f"{len(points):,}", f"{best:.2%}"],
        [f"Default search, worst of {SEEDS} seeds", f"{budget:,}", f"{ours.min():.2%}"],
        [f"Default search, best of {SEEDS} seeds", f"{budget:,}", f"{ours.max():.2%}"],
    ]
    return markdown(["", "Plans scored", "Fitted gain"], rows)
