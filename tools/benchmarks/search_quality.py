"""The default search beside the paper's GA, random search, pymoo and a grid."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product

import numpy as np

from optim.problem import Genes, Problem, Strategy
from optim.search import Search
from optim.strategies import binary_ga, memetic, random_search
from optim.strategies.population import repaired
from sim.simulator import Simulator
from tools.benchmarks.harness import markdown
from tools.benchmarks.peers import pymoo
from tools.benchmarks.studies import BENGALURU_OFF_PEAK, STUDIES, problem_of

EVALUATIONS, SEEDS, FRESH_DRAWS, GRID_STEP = 2000, 10, 10, 30
STRATEGIES: dict[str, Strategy] = {
    "Default": partial(memetic, budget=EVALUATIONS),
    "Paper's GA": binary_ga,
    "Random": random_search,
    "pymoo GA": pymoo,
}

_problem = cache(problem_of)


def run() -> dict[str, str]:
    with ProcessPoolExecutor() as pool:
        grid = pool.submit(_grid)
        gains = {study: pool.map(partial(_gains, study), STRATEGIES) for study in STUDIES}
        rows = [[study, *map(_cell, by_strategy)] for study, by_strategy in gains.items()]
        return {"search-quality": markdown(["Study", *STRATEGIES], rows), "grid": grid.result()}


def _cell(gains: np.ndarray) -> str:
    return f"{gains.mean():.2f} ± {gains.std(ddof=1):.2f}"


def _gains(study: str, strategy: str) -> np.ndarray:
    """By seed of the search, the winner's gain in percent on fresh passengers."""
    problem = _problem(study)
    runs = (Search(seed).run(problem, STRATEGIES[strategy], EVALUATIONS) for seed in range(SEEDS))
    timetables = [problem.baseline(), *(problem.timetable(found.genes[0]) for found in runs)]
    costs = np.zeros(len(timetables))
    for draw in range(1, FRESH_DRAWS + 1):
        simulator = Simulator(problem.scenario, problem.oracle.riders(draw))
        results = (simulator.run(timetable, totals_first=True) for timetable in timetables)
        costs += [problem.score(result).objectives[0] for result in results]
    return 100 * (1 - costs[1:] / costs[0])


def _grid() -> str:
    problem = _problem(BENGALURU_OFF_PEAK)
    axes = [
        range(low + -low % GRID_STEP, high + 1, GRID_STEP)
        for low, high in zip(problem.lower.tolist(), problem.upper.tolist(), strict=True)
    ]
    points = list(product(*axes))
    # Repair only helps the grid: a point that keeps the rules stays where it is.
    scores = np.array([_score(problem, point) for point in points])
    today = problem.evaluate(np.zeros((1, len(axes)), np.int64))[0, 0]
    budget = problem.evaluations
    runs = [Search(seed).run(problem, problem.strategy(budget), budget) for seed in range(SEEDS)]
    ours = 1 - np.array([found.scores[0, 0] for found in runs]) / today
    best = 1 - scores[scores[:, 1] == 0, 0].min() / today
    rows = [
        [f"Every {GRID_STEP}-second step of every shift", f"{len(points):,}", f"{best:.2%}"],
        [f"Default search, worst of {SEEDS} seeds", f"{budget:,}", f"{ours.min():.2%}"],
        [f"Default search, best of {SEEDS} seeds", f"{budget:,}", f"{ours.max():.2%}"],
    ]
    return markdown(["", "Plans scored", "Fitted gain"], rows)


def _score(problem: Problem, point: tuple[int, ...]) -> Genes:
    return problem.evaluate(repaired(problem, [point]))[0]
