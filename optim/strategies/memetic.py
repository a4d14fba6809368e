"""The default search for one objective: a genetic search that narrows into a local search.

Connections make a saw-toothed landscape: wide basins decide most of the gain, and the last of it
lies within seconds of a cliff. So the population shrinks as the budget is spent, until all children
are neighbours of the best plan, and steps of every size are tried throughout.
"""

import random

import numpy as np
from deap import tools

from optim.problem import Early, Genes, Problem, Proposals
from optim.strategies.population import Individual, first_generation, individuals, repaired

BROOD = 20  # children a generation; fixed, so that the result does not depend on the workers


def memetic(
    problem: Problem,
    rng: np.random.Generator,
    *,
    budget: int,
    size: int = 40,
    narrow: float = 0.75,
    apart: float = 0.15,
    cross: float = 0.5,
) -> Proposals:
    span = np.maximum(problem.upper - problem.lower, 1)
    candidates = first_generation(problem, rng, 2 * size)
    population = individuals(candidates, (yield candidates))
    seen = {tuple(member) for member in population}
    merged: list[Genes] = []
    while True:
        early = max(1 - len(seen) / (narrow * budget), 0)
        population = _survivors(population, max(1, round(size * early)), apart * early, span)
        best = np.array(population[0])
        children = []
        for _ in range(5 * BROOD):
            child = merged.pop() if merged else _child(problem, population, span, rng, cross)
            child = repaired(problem, [child])[0]
            if tuple(child) not in seen:
                seen.add(tuple(child))
                children.append(child)
                yield Early(child)
                if len(children) == BROOD:
                    break
        if not children:  # every neighbour is known: look anywhere
            children = list(first_generation(problem, rng, BROOD))
        candidates = np.array(children)
        offspring = individuals(candidates, (yield candidates))
        merged = _merged(best, [c for c in offspring if c.fitness > population[0].fitness])
        population += offspring


def _survivors(
    population: list[Individual], size: int, apart: float, span: Genes
) -> list[Individual]:
    """The best, less those that crowd a better one: this keeps several basins alive."""
    ranked = tools.selBest(population, len(population))
    places = np.array(ranked) / span
    near = np.abs(places[:, None] - places).mean(axis=2) <= apart
    kept, crowded = [], np.zeros(len(ranked), bool)
    for i, member in enumerate(ranked):
        if not crowded[i] and len(kept) < size:
            kept.append(member)
            crowded |= near[i]
    return kept


def _child(
    problem: Problem,
    population: list[Individual],
    span: Genes,
    rng: np.random.Generator,
    cross: float,
) -> Genes:
    mother, father = (list(parent) for parent in tools.selTournament(population, 2, 3))
    crossed = mother != father and random.random() < cross
    if crossed:
        tools.cxTwoPoint(mother, father)
    child = np.array(mother)
    for _ in range(int(rng.geometric(0.6)) - crossed):
        kind = random.random()
        if kind < 0.25 and problem.linked:
            genes = list(random.choice(problem.linked))
        else:
            genes = random.sample(range(len(child)), min(1 + (kind > 0.85), len(child)))
        reach = int(span[genes].min())
        if random.random() < 0.3:
            child[genes] += (
                random.randint(problem.lower[genes[0]], problem.upper[genes[0]]) - child[genes[0]]
            )
        else:
            child[genes] += random.choice((-1, 1)) * round((reach / 2 + 1) ** random.random())
    return child


def _merged(best: Genes, better: list[Individual]) -> list[Genes]:
    """Moves that each improved on the best plan often improve on it further together."""
    plans, plan = [], best
    for member in tools.selBest(better, 4):
        plan = np.where(plan == best, member, plan)
        plans.append(plan)
    return plans[1:]
