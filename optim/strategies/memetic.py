"""The default search for one objective: a genetic search whose best plans are polished."""

import numpy as np
from deap import tools

from optim.problem import Problem, Proposals
from optim.strategies.population import first_generation, individuals, repaired


def memetic(problem: Problem, rng: np.random.Generator, *, size: int = 20) -> Proposals:
    span = problem.upper - problem.lower
    candidates = first_generation(problem, rng, size)
    population = individuals(candidates, (yield candidates))
    while True:
        children = [list(parent) for parent in tools.selTournament(population, size, 2)]
        for mother, father in zip(children[::2], children[1::2], strict=True):
            tools.cxUniform(mother, father, 0.5)
        for child in children:
            sigma = np.maximum(span * 2 ** rng.uniform(-6, -1), 1).tolist()
            tools.mutGaussian(child, 0, sigma, 1.5 / len(child))
        candidates = repaired(problem, np.rint(children))
        everyone = population + individuals(candidates, (yield candidates))
        population = tools.selBest(list({tuple(m): m for m in everyone}.values()), size)
