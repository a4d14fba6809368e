"""NSGA-II as Li et al. run it (section 3.4), on DEAP's operators."""

import random
from typing import TYPE_CHECKING

import numpy as np
from deap import base, tools

from optim.pareto import Scores
from optim.problem import Genes, Proposals

if TYPE_CHECKING:
    from optim.express.model import Model

INFEASIBLE = 1e12  # above any cost or time


class _Fitness(base.Fitness):
    weights = (-1.0, -1.0)


class _Member(list):
    """Rule breakers score worse than any plan, by their violation, so DEAP's fast sort applies."""

    def __init__(self, genes: list[int], score: list[float]) -> None:
        super().__init__(genes)
        *objectives, violation = score
        self.fitness = _Fitness((INFEASIBLE * (1 + violation),) * 2 if violation else objectives)


def nsga2(problem: "Model", rng: np.random.Generator) -> Proposals:
    settings, (lower, upper) = problem.settings, (problem.lower, problem.upper)
    size = settings.population + -settings.population % 4  # the crowded tournament works in fours
    mutation = 1 / len(lower) if settings.mutation is None else settings.mutation
    # Each starts with its own share of stops: with half of them, a long line fits no express.
    candidates = (rng.random((size, len(lower))) < rng.random((size, 1))).astype(np.int64)
    candidates[:, 0] = rng.integers(upper[0], size=size, endpoint=True)
    population = _survivors([], candidates, (yield candidates), size)
    for _ in range(settings.generations - 1):
        children = [list(parent) for parent in tools.selTournamentDCD(population, size)]
        for mother, father in zip(children[::2], children[1::2], strict=True):
            if random.random() < settings.crossover:
                tools.cxUniform(mother, father, 0.5)
        candidates = np.array(children, np.int64)
        others = (candidates + rng.integers(np.maximum(upper, 1), size=candidates.shape) + 1) % (
            upper + 1
        )
        candidates = np.where(rng.random(candidates.shape) < mutation, others, candidates)
        population = _survivors(population, candidates, (yield candidates), size)


def _survivors(parents: list[_Member], children: Genes, scores: Scores, size: int) -> list[_Member]:
    everyone = parents + list(map(_Member, children.tolist(), scores.tolist()))
    # Twins would crowd the front out, so they only fill places that would stay empty.
    distinct = list({tuple(member): member for member in everyone}.values())
    return tools.selNSGA2(distinct + everyone[: max(size - len(distinct), 0)], size, nd="log")
