"""MA-MODE and plain MODE (Tian et al., 2019, section IV) as strategies for the search loop."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from optim.search.crowding import survivors
from optim.search.pareto import Scores, best_rows, dominates, scaled
from optim.search.strategy import Genes, Proposals
from sim.common.arrays import Ints

Rng = np.random.Generator
OUTER_SHARE = 0.3  # of the population is "better", and as much is "poor"


class Space(Protocol):
    """What the genes mean. A population shares one size: for a line plan, its number of trains."""

    def draw(self, rng: Rng, count: int, size: int | None = None) -> Genes: ...
    def mutate(self, rng: Rng, base: Genes, one: Genes, other: Genes, f: Scores) -> Genes: ...
    def repair(self, rng: Rng, trials: Genes, parents: Genes) -> Genes: ...
    def neighbours(self, rng: Rng, genes: Genes) -> Genes | None: ...
    def sizes(self, genes: Genes) -> Ints: ...


@dataclass(frozen=True)
class Box:
    """Real genes between bounds."""

    lower: Genes
    upper: Genes

    def draw(self, rng: Rng, count: int, size: int | None = None) -> Genes:
        return rng.uniform(self.lower, self.upper, (count, len(self.lower)))

    def mutate(self, rng: Rng, base: Genes, one: Genes, other: Genes, f: Scores) -> Genes:
        return base + f[:, None] * (one - other)  # Eqs. 10 and 11

    def repair(self, rng: Rng, trials: Genes, parents: Genes) -> Genes:
        return np.clip(trials, self.lower, self.upper)

    def neighbours(self, rng: Rng, genes: Genes) -> None:
        return None

    def sizes(self, genes: Genes) -> Ints:
        return np.zeros(len(genes), int)


class Population(NamedTuple):
    genes: Genes
    scores: Scores
    front: Ints

    @classmethod
    def best_of(cls, genes: Genes, scores: Scores, count: int) -> "Population":
        rows, front = survivors(scores, count)
        return cls(genes[rows], scores[rows], front)

    @property
    def archive(self) -> Ints:
        """The rows that are undominated at the present size."""
        return np.flatnonzero(self.front == 0)


@dataclass(frozen=True)
class Evolution:
    """A strategy. It searches `space`, or else the reals between the problem's bounds.

    Without `adaptive` it is plain MODE, with F and CR fixed at the middle of their ranges.
    """

    space: Space | None = None
    population: int = 50
    generations: int = 1000  # the first population included
    adaptive: bool = True
    f: tuple[float, float] = (0.3, 0.9)
    cr: tuple[float, float] = (0.2, 0.4)
    alpha: float = 0.3
    beta: float = 0.35
    period: int = 10  # generations between neighbourhood searches
    watch: Callable[[Population], None] | None = None  # sees each generation

    @property
    def evaluations(self) -> int:
        """Enough for every generation, should each neighbourhood search change the size."""
        return self.population * (self.generations + 2 * (self.generations // self.period))

    def __call__(self, problem: Any, rng: Rng) -> Proposals:
        space = self.space or Box(problem.lower, problem.upper)
        watch = self.watch or (lambda _: None)
        genes = space.draw(rng, self.population)
        now = Population.best_of(genes, (yield genes), self.population)
        watch(now)
        settled, widest = False, 0.0
        for generation in range(1, self.generations):
            f, cr = np.full(self.population, np.mean(self.f)), float(np.mean(self.cr))
            if self.adaptive:
                spread = float(now.scores[:, :-1].std(axis=0).mean())  # Eq. 18
                widest = max(widest, spread)
                f = self.scaling(now, generation / self.generations)
                cr = self.crossover(spread, widest)
            trials = _trials(space, rng, now, f, cr, from_best=settled)
            now = _select(now, trials, (yield trials))
            if generation % self.period == 0:
                size = space.sizes(now.genes)[0]
                now = yield from self._search_neighbours(space, rng, now)
                settled = bool(space.sizes(now.genes)[0] == size)
            watch(now)

    def scaling(self, now: Population, elapsed: float) -> Scores:
        """F for each member of the better, general and poor sub-populations (Eqs. 13 to 17)."""
        # The paper takes e to the power of raw objectives, which overflows with sums of money.
        above_best = scaled(now.scores[:, :-1]).sum(axis=1)
        delta = above_best.mean()
        order, outer = np.lexsort((above_best, now.front)), round(OUTER_SHARE * len(above_best))
        better, poor = order[:outer], order[len(order) - outer :]
        fall, late = np.full(len(order), elapsed), self.beta * elapsed
        fall[better] = self.alpha * above_best[better] / (delta or 1) + late
        fall[poor] = self.alpha / (1 + np.exp(above_best[poor] - delta)) + late
        return self.f[1] - (self.f[1] - self.f[0]) * np.minimum(fall, 1)

    def crossover(self, spread: float, widest: float) -> float:
        """CR rises as the population draws together (Eq. 19)."""
        return self.cr[1] - spread / (widest or 1) * (self.cr[1] - self.cr[0])

    def _search_neighbours(
        self, space: Space, rng: Rng, now: Population
    ) -> Generator[Genes, Scores, Population]:
        """Goes on with the most promising size alone, so a change of size renews the archive."""
        moved = space.neighbours(rng, now.genes)
        if moved is None or not len(moved):
            return now
        genes, scores = np.vstack([now.genes, moved]), np.vstack([now.scores, (yield moved)])
        sizes = space.sizes(genes)
        size = min(np.unique(sizes).tolist(), key=lambda size: _promise(scores[sizes == size]))
        genes, scores = genes[sizes == size], scores[sizes == size]
        if len(genes) < self.population:
            fresh = space.draw(rng, self.population - len(genes), size)
            genes, scores = np.vstack([genes, fresh]), np.vstack([scores, (yield fresh)])
        return Population.best_of(genes, scores, self.population)


def _promise(scores: Scores) -> tuple[float, float]:
    """The least violation, then the best of each objective, summed: both are money."""
    best = scores[best_rows(scores)].min(axis=0)
    return best[-1], best[:-1].sum()


def _trials(
    space: Space, rng: Rng, now: Population, f: Scores, cr: float, *, from_best: bool
) -> Genes:
    genes, count = now.genes, len(now.genes)
    base, one, other = _three_others(rng, count)
    if from_best:
        archive = now.archive
        base = archive[rng.integers(len(archive), size=count)]
    mutants = space.mutate(rng, genes[base], genes[one], genes[other], f)
    crossed = rng.random(genes.shape, np.float32) < cr  # Eq. 12
    crossed[np.arange(count), rng.integers(genes.shape[1], size=count)] = True
    return space.repair(rng, np.where(crossed, mutants, genes), genes)


def _three_others(rng: Rng, count: int) -> Ints:
    """For each member, three others that all differ."""
    a, b, c = rng.integers(1, [[count], [count - 1], [count - 2]], (3, count))
    b += b >= a
    c += c >= np.minimum(a, b)
    c += c >= np.maximum(a, b)
    return (np.arange(count) + np.array([a, b, c])) % count


def _select(now: Population, trials: Genes, scores: Scores) -> Population:
    """A trial and its parent both go forward unless one dominates the other."""
    new, old = ~dominates(now.scores, scores), ~dominates(scores, now.scores)
    genes = np.concatenate([trials[new], now.genes[old]])
    return Population.best_of(genes, np.concatenate([scores[new], now.scores[old]]), len(trials))
