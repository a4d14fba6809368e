"""NSGA-II (Deb et al., 2002) on DEAP's operators, for integer genes."""

import random

import numpy as np
from deap import tools

from optim.problem import Problem, Proposals
from optim.strategies.population import first_generation, individuals, repaired


def nsga2(
    problem: Problem, rng: np.random.Generator, *, size: int = 60, crossover: float = 0.9
) -> Proposals:
    size += -size % 4  # DEAP's crowded tournament works in fours
    lower, upper = problem.lower.tolist(), problem.upper.tolist()
    candidates = first_generation(problem, rng, size)
    population = tools.selNSGA2(individuals(candidates, (yield candidates)), size)
    while True:
        children = [list(parent) for parent in tools.selTournamentDCD(population, size)]
        for mother, father in zip(children[::2], children[1::2], strict=True):
            if random.random() < crossover:
                tools.cxUniform(mother, father, 0.5)
        for child in children:
            tools.mutUniformInt(child, lower, upper, 1 / len(child))
        candidates = repaired(problem, children)
        everyone = population + individuals(candidates, (yield candidates))
        # Twins would crowd the front out, so they only fill places that would stay empty.
        distinct = list({tuple(member): member for member in everyone}.values())
        population = tools.selNSGA2(distinct + everyone[: max(size - len(distinct), 0)], size)
