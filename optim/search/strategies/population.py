"""Individuals for DEAP's operators, as ordinary classes: `creator` would make global ones."""

from collections.abc import Iterable
from operator import neg
from types import SimpleNamespace

import numpy as np
from deap import base

from optim.search.pareto import Scores
from optim.search.strategy import Genes, GeneSpace


class Fitness(base.Fitness):
    """Less violation comes first, then lower objectives (Deb's rule)."""

    def __init__(self, score: Iterable[float]) -> None:
        *weighted, kept = map(neg, score)
        self.weights, self.wvalues = (-1.0,) * len(weighted), tuple(weighted)
        self.violation, self.rank = -kept, (kept, *weighted)

    def __lt__(self, other: "Fitness") -> bool:
        return self.rank < other.rank

    def __gt__(self, other: "Fitness") -> bool:
        return self.rank > other.rank

    def __le__(self, other: "Fitness") -> bool:
        return self.rank <= other.rank

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fitness) and self.rank == other.rank

    def __hash__(self) -> int:
        return hash(self.rank)


class Individual(list):
    def __init__(self, genes: Iterable, score: Iterable[float]) -> None:
        super().__init__(genes)
        self.fitness = Fitness(score)


class _Share(float):
    """A slice of a roulette wheel, in the shape that DEAP reads a fitness."""

    @property
    def values(self) -> tuple[float]:
        return (self,)


def wheel(members: Iterable, shares: Iterable[float]) -> list[SimpleNamespace]:
    """For DEAP's roulette selections: a slot for each member, which holds it as `genes`."""
    pairs = zip(members, shares, strict=True)
    return [SimpleNamespace(genes=genes, fitness=_Share(share)) for genes, share in pairs]


def individuals(candidates: Genes, scores: Scores) -> list[Individual]:
    return [Individual(*pair) for pair in zip(candidates.tolist(), scores.tolist(), strict=True)]


def repaired(problem: GeneSpace, rows: Iterable) -> Genes:
    return problem.repair_all(np.array(list(rows), np.int64))


def random_plans(problem: GeneSpace, rng: np.random.Generator, count: int) -> Genes:
    shape = (count, len(problem.lower))
    return problem.repair_all(rng.integers(problem.lower, problem.upper, shape, endpoint=True))


def first_generation(problem: GeneSpace, rng: np.random.Generator, size: int) -> Genes:
    """Today's plan comes first, so that no search can return worse."""
    if problem.today is None:
        return random_plans(problem, rng, size)
    return np.vstack([problem.today, random_plans(problem, rng, size - 1)]).astype(np.int64)
