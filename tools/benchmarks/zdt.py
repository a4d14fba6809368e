"""MA-MODE on four ZDT problems, beside Tian et al.'s Tables 4 and 5 and pymoo's NSGA-II."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from optim.models.line_plan.evolution import Box, Evolution, Population, Rng
from optim.search.loop import Search
from optim.search.pareto import Scores
from optim.search.strategy import Genes
from tools.benchmarks.harness import markdown

RUNS, REFERENCE_POINTS = 20, 1000
MA_MODE = Evolution(population=300, generations=250, f=(0.01, 0.36), cr=(0.3, 0.5))
# Means from the paper: MA-MODE's IGD and NSGA-II's (Table 5), and MA-MODE's spacing (Table 4).
PAPER = {
    "zdt1": (1.37e-3, 1.82e-3, 2.15e-3),
    "zdt2": (1.34e-3, 3.07e-3, 2.81e-3),
    "zdt3": (3.8e-3, 8.12e-3, 1.08e-2),
    "zdt6": (2.17e-3, 6.35e-3, 1.14e-2),
}


class Zdt:
    """One of pymoo's problems, as the search loop takes it."""

    objectives, remember, grain = ("f1", "f2"), False, 1000

    def __init__(self, name: str) -> None:
        from pymoo.problems import get_problem

        self.problem = get_problem(name)
        self.lower, self.upper = self.problem.bounds()

    def evaluate(self, candidates: Genes) -> Scores:
        return np.column_stack([self.problem.evaluate(candidates), np.zeros(len(candidates))])


class Unclipped(Box):
    """ZDT's optima lie on the bounds, where clipping lands. This goes only halfway there."""

    def repair(self, rng: Rng, trials: Genes, parents: Genes) -> Genes:
        clipped = super().repair(rng, trials, parents)
        return np.where(clipped == trials, trials, (clipped + parents) / 2)


def igd(front: Scores, reference: Scores) -> float:
    """The mean distance from a point of the true front to the nearest one found."""
    return float(KDTree(front).query(reference)[0].mean())


def spacing(front: Scores) -> float:
    """Schott's measure: the deviation of each point's city-block distance to its nearest."""
    return float(KDTree(front).query(front, 2, p=1)[0][:, 1].std(ddof=1))


def ma_mode(zdt: Zdt, seed: int, strategy: Evolution = MA_MODE) -> Scores:
    """The last population's front. The loop keeps thousands of points, which would flatter IGD."""
    seen: list[Population] = []
    budget = strategy.population * strategy.generations
    Search(seed).run(zdt, replace(strategy, watch=seen.append), budget)
    return seen[-1].scores[seen[-1].archive, :-1]


def nsga2(zdt: Zdt, seed: int) -> Scores:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    algorithm = NSGA2(pop_size=MA_MODE.population)
    return minimize(zdt.problem, algorithm, ("n_gen", MA_MODE.generations), seed=seed).F


def unclipped(zdt: Zdt, seed: int) -> Scores:
    return ma_mode(zdt, seed, replace(MA_MODE, space=Unclipped(zdt.lower, zdt.upper)))


SEARCHES: dict[str, Callable[[Zdt, int], Scores]] = {
    "MA-MODE": ma_mode,
    "MA-MODE without clipping": unclipped,
    "NSGA-II, pymoo": nsga2,
}


def measure(task: tuple[str, str, int]) -> tuple[float, float, int]:
    name, algorithm, seed = task
    zdt = Zdt(name)
    front = SEARCHES[algorithm](zdt, seed)
    return igd(front, zdt.problem.pareto_front(REFERENCE_POINTS)), spacing(front), len(front)


def tabulate(measured: np.ndarray) -> str:
    """`measured` runs over problems, searches, seeds, and what `measure` returns."""
    rows = []
    for (name, paper), searches in zip(PAPER.items(), measured * [1e3, 1e3, 1], strict=True):
        for label, runs in zip(SEARCHES, searches, strict=True):
            mean, deviation = runs.mean(axis=0), runs.std(axis=0, ddof=1)
            cells = [f"{mean[i]:.2f} ± {deviation[i]:.2f}" for i in (0, 1)]
            rows.append([name.upper() * (label == "MA-MODE"), label, *cells, f"{mean[2]:.0f}"])
        rows.append(["", "MA-MODE, paper", f"{paper[0] * 1e3:.2f}", f"{paper[2] * 1e3:.2f}", "–"])
        rows.append(["", "NSGA-II, paper", f"{paper[1] * 1e3:.2f}", "–", "–"])
    return markdown(["Problem", "Search", "IGD × 1,000", "Spacing × 1,000", "Points"], rows)


def run() -> dict[str, str]:
    with ProcessPoolExecutor() as pool:
        measured = list(pool.map(measure, product(PAPER, SEARCHES, range(RUNS))))
    return {"zdt": tabulate(np.reshape(measured, (len(PAPER), len(SEARCHES), RUNS, -1)))}
