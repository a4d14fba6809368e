"""The searches that ours is measured against."""

import random

import numpy as np
from deap import tools

from optim.search.strategies.population import (
    first_generation,
    individuals,
    random_plans,
    repaired,
    wheel,
)
from optim.search.strategy import GeneSpace, Proposals


def random_search(problem: GeneSpace, rng: np.random.Generator) -> Proposals:
    """Today's plan, then repaired random ones until the budget is spent."""
    yield first_generation(problem, rng, 20)
    while True:
        yield random_plans(problem, rng, 20)


def binary_ga(
    problem: GeneSpace,
    rng: np.random.Generator,
    *,
    bits: int = 9,
    size: int = 20,
    crossover: float = 0.8,
    mutation: float = 0.1,
    generations: int | None = None,
    stall: int | None = None,
) -> Proposals:
    """The GA of Xu et al., section 4.1. It stops after `generations`, or `stall` without progress.

    The paper leaves the operators open. These are the textbook ones: rank-based roulette, one-point
    crossover and one elite, with each gene's bits spread over its own range.
    """
    top, span = 2**bits - 1, problem.upper - problem.lower
    weights = 2 ** np.arange(bits)[::-1]

    def encode(genes: list[int]) -> list[int]:
        levels = np.rint((genes - problem.lower) * top / np.maximum(span, 1)).astype(int)
        return (levels[:, None] // weights % 2).ravel().tolist()

    def decode(code: list[int]) -> np.ndarray:
        return problem.lower + np.rint(np.reshape(code, (-1, bits)) @ weights * span / top)

    candidates = first_generation(problem, rng, size)
    population = tools.selBest(individuals(candidates, (yield candidates)), size)
    generation, stalled = 1, 0
    while generation != generations and stalled != stall:
        slots = tools.selRoulette(wheel(population, range(size, 0, -1)), size)
        codes = [encode(slot.genes) for slot in slots]
        for mother, father in zip(codes[::2], codes[1::2], strict=False):
            if random.random() < crossover:
                tools.cxOnePoint(mother, father)
        for code in codes:
            # Read per gene: at 0.1 per bit, every child would be close to random.
            tools.mutFlipBit(code, mutation / bits)
        candidates = repaired(problem, map(decode, codes))
        children = tools.selBest(individuals(candidates, (yield candidates)), size)
        stalled = 0 if children[0].fitness > population[0].fitness else stalled + 1
        population = tools.selBest([population[0], *children[:-1]], size)
        generation += 1
