"""The default search for one objective: short genetic runs, whose winners are then bred and honed.

Connections make a saw-toothed landscape: wide basins decide most of the gain, and the last of it
lies within seconds of a cliff. So a run that stalls starts afresh to find another basin, and steps
of every size are tried throughout.
"""

from collections.abc import Collection, Generator
from random import random as chance

import numpy as np
from deap import tools

from optim.search.pareto import Scores
from optim.search.strategies.population import Individual, first_generation, individuals, repaired
from optim.search.strategy import Early, Genes, GeneSpace, Proposals

# Children bred at a time, and how many must be new. Fixed, so that workers change no result.
BROOD, ENOUGH = 20, 12
AHEAD = 2  # broods that are being scored while the next is bred, which keeps all cores busy
FOUNDERS, SURVIVORS = 40, 9
APART = 0.1  # between survivors, in standard deviations of the first founders' genes
PATIENCE, PROGRESS = 10, 0.02  # a run stalls if so many broods add less than this share
LAST_START, FINAL = 0.52, 0.65  # shares of the budget

Step = Generator[Genes | Early, Scores, list[Individual]]


def memetic(problem: GeneSpace, rng: np.random.Generator, *, budget: int) -> Proposals:
    """`budget` is the run's evaluations, by which it times its restarts and its last honing."""
    breeder = _Breeder(problem, rng)
    population = yield from breeder.founders()
    scale, start = np.maximum(np.std(population, axis=0), 1), population[0].fitness.values[0]
    winners: list[Individual] = []
    trail: list[float] = []
    while len(breeder.seen) < FINAL * budget:
        population = _survivors(population, SURVIVORS, APART, scale)
        best = population[0].fitness
        trail += [] if best.violation else [best.values[0]]
        if _stalled(trail, start) and len(breeder.seen) < LAST_START * budget:
            winners, trail = winners + population[:3] + (yield from breeder.scored()), []
            population = yield from breeder.founders()
        else:
            population += yield from breeder.children(population)
    population += winners
    while True:  # the population shrinks until all children are neighbours of the best
        left = max(1 - len(breeder.seen) / budget, 0) / (1 - FINAL)
        population = _survivors(population, max(2, round(SURVIVORS * left)), APART * left, scale)
        population += yield from breeder.children(population)


def _stalled(trail: list[float], start: float) -> bool:
    """Progress is weighed against the gain so far, or against what is left if that is less."""
    if len(trail) <= PATIENCE:
        return False
    return trail[-PATIENCE - 1] - trail[-1] <= PROGRESS * min(
        abs(start - trail[-1]), abs(trail[-1])
    )


def _survivors(
    population: list[Individual], size: int, apart: float, scale: np.ndarray
) -> list[Individual]:
    """The best, less those that crowd a better one."""
    ranked = sorted(population, key=lambda member: member.fitness.rank, reverse=True)
    places = np.array(ranked) / scale
    near = np.abs(places[:, None] - places).mean(axis=2) <= apart
    kept: list[int] = []
    for i, neighbours in enumerate(near.tolist()):
        if not any(neighbours[better] for better in kept):
            kept.append(i)
            if len(kept) == size:
                break
    return [ranked[i] for i in kept]


class _Breeder:
    def __init__(self, problem: GeneSpace, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.lower = problem.lower.tolist()
        self.span = np.maximum(problem.upper - problem.lower, 1).tolist()
        self.seen: set[tuple[int, ...]] = set()
        self.broods: list[Genes] = []
        self.merged: list[list[int]] = []

    def founders(self) -> Step:
        """Today's plan, if there is one, and random ones."""
        candidates = first_generation(self.problem, self.rng, FOUNDERS)
        self.seen.update(map(tuple, candidates.tolist()))
        return individuals(candidates, (yield candidates))

    def children(self, population: list[Individual]) -> Step:
        """Breeds a brood of new plans, and returns an earlier one, which was scored meanwhile.

        `population` has its best first.
        """
        children: list[tuple[int, ...]] = []
        for _ in range(8):
            rough = [
                self.merged.pop() if self.merged else self._child(population)
                for _ in range(BROOD - len(children))
            ]
            if rough := [genes for genes in rough if tuple(genes) not in self.seen]:
                mended = map(tuple, repaired(self.problem, rough).tolist())
                children += [genes for genes in dict.fromkeys(mended) if genes not in self.seen]
                self.seen.update(children)
            if len(children) >= ENOUGH:
                break
        if not children:  # every neighbour is known: look anywhere
            return (yield from self.scored()) + (yield from self.founders())
        brood = np.array(children)
        yield Early(brood)
        self.broods.append(brood)
        offspring = yield from self.scored(AHEAD)
        self.merged = _merged(population[0], offspring)
        return offspring

    def scored(self, left: int = 0) -> Step:
        """The oldest broods, until so many are `left` under way."""
        offspring = []
        while len(self.broods) > left:
            brood = self.broods.pop(0)
            offspring += individuals(brood, (yield brood))
        return offspring

    def _child(self, population: list[Individual]) -> list[int]:
        mother, father = _tournament(population), _tournament(population)
        crossed = mother != father and len(mother) > 1 and chance() < 0.8
        if crossed and self.problem.blocks and chance() < 0.4:
            for block in self.problem.blocks:
                for gene in block if chance() < 0.4 else ():
                    mother[gene] = father[gene]
        elif crossed and chance() < 0.4:  # along the line between two others, as in DE
            weight, other = 0.2 + 0.7 * chance(), population[_below(len(population))]
            triples = zip(mother, father, other, strict=True)
            mother = [round(own + weight * (a - b)) for own, a, b in triples]
        elif crossed and chance() < 0.5:
            tools.cxTwoPoint(mother, father)
        elif crossed:
            tools.cxUniform(mother, father, 0.35)
        if not crossed or chance() < 0.7:
            self._move(mother)
            if chance() < 0.35:
                self._move(mother)
        return mother

    def _move(self, genes: list[int]) -> None:
        blocks, moves = self.problem.blocks, self.problem.moves
        if blocks and chance() < 0.1:
            for gene in blocks[_below(len(blocks))]:
                genes[gene] = self.lower[gene] + _below(self.span[gene] + 1)
        elif moves and chance() < 0.2:
            moves[_below(len(moves))](genes)
        elif chance() < 0.1:
            self._flip(genes)
        else:
            self._step(genes)

    def _flip(self, genes: list[int]) -> None:
        """Good plans lie in corners, and no short step leads from one corner to the next."""
        for gene, (low, span) in enumerate(zip(self.lower, self.span, strict=True)):
            if genes[gene] in (low, low + span) and chance() < 0.5:
                genes[gene] = 2 * low + span - genes[gene]

    def _step(self, genes: list[int]) -> None:
        """One step for a gene, a pair or a linked set; most are short, on a logarithmic scale."""
        kind, linked = chance(), self.problem.linked
        moved: Collection[int] = (_below(len(genes)),)
        if kind < 0.25 and linked:
            moved = linked[_below(len(linked))]
        elif kind > 0.85:
            moved = {*moved, _below(len(genes))}
        reach = min(map(self.span.__getitem__, moved))
        step = 1 + _below(reach) if chance() < 0.3 else round((reach / 2 + 1) ** chance())
        step = step if chance() < 0.5 else -step
        for gene in moved:
            genes[gene] += step


# Breeding runs on one core, and `random`'s own functions would take most of its time.
def _below(limit: int) -> int:
    return int(chance() * limit)


def _tournament(ranked: list[Individual]) -> list[int]:
    """A copy of the best of three, in one draw."""
    return list(ranked[int(len(ranked) * (1 - (1 - chance()) ** (1 / 3)))])


def _merged(best: Individual, offspring: list[Individual]) -> list[list[int]]:
    """Moves that each improved on the best plan often improve on it further together."""
    plans, plan = [], list(best)
    for member in tools.selBest([child for child in offspring if child.fitness > best.fitness], 4):
        plan = [
            new if own == old else own for own, old, new in zip(plan, best, member, strict=True)
        ]
        plans.append(plan)
    return plans[1:]
