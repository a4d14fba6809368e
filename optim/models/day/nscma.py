"""NSCMA (Han et al., 2022, Table 1), and the two algorithms that it is built on."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from optim.models.day.flow import Flow
from optim.models.day.genes import MEMES, chromosome
from optim.models.day.operators import CROSSOVERS, DICE, OPERATORS, breed, local_moves
from optim.models.day.ranking import elites, ranked
from optim.models.day.settings import PAPER_WEIGHTS
from optim.search.pareto import Scores, within
from optim.search.strategy import Genes, Proposals
from sim.common.arrays import Floats, Ints

SCORING_GENERATIONS = 50
STUCK_GENERATIONS = 5  # with the same first front, before children are shaken
LEAST_SHARE = 0.25  # of its first odds, that an operator always keeps


class Odds:
    """Operator scoring: an operator's odds follow how often its children reach the first front."""

    def __init__(self) -> None:
        mutations = OPERATORS - CROSSOVERS
        self.first = np.repeat([0.5 / CROSSOVERS, 0.5 / mutations], [CROSSOVERS, mutations])
        self.odds = self.first
        self.tried, self.won = np.zeros(OPERATORS), np.zeros(OPERATORS)

    def draw(self, rng: np.random.Generator, count: int) -> Ints:
        return np.searchsorted(self.odds.cumsum()[:-1], rng.random(count))

    def record(self, tried: Ints, won: Ints) -> None:
        self.tried += np.bincount(tried, minlength=OPERATORS)
        self.won += np.bincount(won, minlength=OPERATORS)

    def rescore(self) -> None:
        merit = self.first * self.won / np.maximum(self.tried, 1)
        if merit.any():
            earned = LEAST_SHARE * self.first + (1 - LEAST_SHARE) * merit / merit.sum()
            self.odds = (self.odds + earned) / 2
        self.tried[:] = self.won[:] = 0


@dataclass(frozen=True)
class Evolution:
    """A strategy for `Search.run`.

    AANSGA-II adds boundary individuals, neighbourhood distance and operator scoring to NSGA-II.
    NSCMA adds the local search and the reference point to that.
    """

    algorithm: str = "nscma"
    size: int = 50
    weights: Sequence[float] = PAPER_WEIGHTS
    reference: Sequence[float] = (np.inf, np.inf)  # tolerance included
    patience: int = 50  # generations without a change to the first front; 0 never stops

    def __call__(self, flow: Flow, rng: np.random.Generator) -> Proposals:
        adaptive, odds = self.algorithm != "nsga2", Odds()
        plans = first_generation(flow, rng, self.size, boundaries=adaptive)
        plans, scores, _ = yield from self._select(flow, rng, plans, (yield plans))
        generation, unchanged, front = 0, 0, b""
        while not self.patience or unchanged < self.patience:
            # The population is in order of rank, so the lower row wins a tournament.
            mothers, fathers = rng.integers(len(plans), size=(2, 2, self.size)).min(0)
            children, operators = plans[mothers], odds.draw(rng, self.size)
            breed(children, plans[fathers], operators, rng.random((self.size, DICE)), flow.table)
            if unchanged >= STUCK_GENERATIONS:
                _shake(children, flow, rng)
            parents, scores = len(plans), np.concatenate([scores, (yield flow.mended(children))])
            plans, scores, best = yield from self._select(
                flow, rng, np.concatenate([plans, children]), scores
            )
            generation += 1
            if adaptive:
                odds.record(operators, operators[best[best >= parents] - parents])
                if generation % SCORING_GENERATIONS == 0:
                    odds.rescore()
            before, front = front, np.sort(scores[: len(best)], axis=0).tobytes()
            unchanged = unchanged + 1 if front == before else 0

    def _select(
        self, flow: Flow, rng: np.random.Generator, plans: Genes, scores: Scores
    ) -> Generator[Genes, Scores, tuple[Genes, Scores, Ints]]:
        """The next population, best first, and which rows of `plans` make its first front."""
        valid = elite = None
        if self.algorithm == "nscma":
            plans, scores, elite = plans.copy(), scores.copy(), np.zeros(len(plans), bool)
            elite[(yield from self._improve(flow, rng, plans, scores))] = True
            valid = within(scores, self.reference)
        order, fronts = ranked(scores, self.algorithm == "nsga2", valid, elite)
        order = order[: self.size]
        return plans[order], scores[order], order[fronts[order] == 0]

    def _improve(
        self, flow: Flow, rng: np.random.Generator, plans: Genes, scores: Scores
    ) -> Generator[Genes, Scores, Ints]:
        """Local search, in place: an elite gives way to a better neighbour at its weight."""
        weights = np.array(self.weights)
        both = np.concatenate([elites(scores, weights, self.reference), elites(scores, weights)])
        rows, first = np.unique(both, return_index=True)
        weight = weights[first % len(weights)]
        neighbours = plans[rows]
        local_moves(neighbours, rng.random(len(rows)), flow.table)
        theirs = yield flow.mended(neighbours)
        change = theirs - scores[rows]
        gains = (change[:, 2] == 0) & (change[:, 0] + weight * change[:, 1] < 0)
        stays_valid = within(theirs, self.reference) >= within(scores[rows], self.reference)
        better = (change[:, 2] < 0) | (gains & stays_valid)
        plans[rows[better]], scores[rows[better]] = neighbours[better], theirs[better]
        return rows


def _shake(children: Genes, flow: Flow, rng: np.random.Generator) -> None:
    """Further mutations. Once lines connect well, no change to one of them alone pays."""
    for _ in range(2 * len(flow.lines)):
        children = children[: -(-len(children) * 3 // 4)]
        mutations = rng.integers(CROSSOVERS, OPERATORS, len(children))
        breed(children, children, mutations, rng.random((len(children), DICE)), flow.table)


def first_generation(flow: Flow, rng: np.random.Generator, size: int, boundaries: bool) -> Genes:
    """Today's plan, the boundary individuals and random plans, all with random memes."""
    lines, plans = flow.lines, [flow.today]
    if boundaries:
        # Waiting is least when frequency follows the square root of demand (Newell, 1971).
        demand = [
            uniform_filter1d(flow.arrivals(i), 3 * line.max_headway).clip(0) ** 0.5
            for i, line in enumerate(lines)
        ]
        for end in (0, 1):
            for shapes in (demand, [np.ones(line.span + 1) for line in lines]):
                counts = [line.departures[end] for line in lines]
                plans.append(_spread(flow, shapes, counts))
    while len(plans) < size:
        shapes = [
            np.interp(np.linspace(0, 11, line.span + 1), range(12), rng.uniform(1, 2, 12))
            for line in lines
        ]
        counts = [int(rng.integers(*line.departures, endpoint=True)) for line in lines]
        plans.append(_spread(flow, shapes, counts))
    genes = np.array(plans)
    genes[:, -MEMES:] = rng.integers([len(lines), 2, 2, 2], size=(size, MEMES))
    return flow.mended(genes)


def _spread(flow: Flow, shapes: Sequence[Floats], counts: Sequence[int]) -> Genes:
    """That many trains on each line, as frequent as its shape says within the headway limits."""
    departures = []
    for line, shape, count in zip(flow.lines, shapes, counts, strict=True):
        rate = shape[1:] + 1e-9
        for _ in range(20):
            rate = (rate * (count - 1) / rate.sum()).clip(
                1 / line.max_headway, 1 / line.min_headway
            )
        so_far = np.r_[0, rate.cumsum()]
        times = np.interp(np.linspace(0, so_far[-1], count), so_far, np.arange(len(so_far)))
        departures.append(np.rint(times).astype(int))
    return chromosome(flow.table, departures)
