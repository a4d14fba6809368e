"""NSGA-II (Deb et al., 2002) on DEAP's operators, for integer genes."""

import random

import numpy as np
from deap import tools

from optim.search.pareto import Scores
from optim.search.strategies.population import Individual, first_generation, repaired
from optim.search.strategy import Genes, GeneSpace, Proposals

INFEASIBLE = 1e15  # above any objective


def nsga2(
    problem: GeneSpace,
    rng: np.random.Generator,
    *,
    first: Genes | None = None,
    crossover: float = 0.9,
    mutation: float | None = None,
    generations: int | None = None,
) -> Proposals:
    """`first` is the first generation, in a multiple of four, as DEAP's tournament needs."""
    candidates = first_generation(problem, rng, 60) if first is None else first
    size, lower, span = len(candidates), problem.lower, problem.upper - problem.lower
    mutation = 1 / len(span) if mutation is None else mutation
    population, generation = _survivors([], candidates, (yield candidates)), 1
    while generation != generations:
        children = [list(parent) for parent in tools.selTournamentDCD(population, size)]
        for mother, father in zip(children[::2], children[1::2], strict=True):
            if random.random() < crossover:
                tools.cxUniform(mother, father, 0.5)
        genes = np.array(children, np.int64)
        steps = rng.integers(np.maximum(span, 1), size=genes.shape) + 1
        others = lower + (genes - lower + steps) % (span + 1)
        candidates = repaired(problem, np.where(rng.random(genes.shape) < mutation, others, genes))
        population = _survivors(population, candidates, (yield candidates))
        generation += 1


def _survivors(parents: list[Individual], children: Genes, scores: Scores) -> list[Individual]:
    # Rule breakers score worse than any plan, by their violation, so DEAP's fast sort applies.
    violation = scores[:, -1:]
    scores = np.where(violation > 0, INFEASIBLE * (1 + violation), scores)
    everyone = parents + list(map(Individual, children.tolist(), scores.tolist()))
    # Twins would crowd the front out, so they only fill places that would stay empty.
    distinct, size = list({tuple(member): member for member in everyone}.values()), len(children)
    return tools.selNSGA2(distinct + everyone[: max(size - len(distinct), 0)], size, nd="log")
