"""The paper's hybrid genetic algorithm (section 5.1), on DEAP's operators."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from deap import tools

from optim.models.short_turn.scale import Scale
from optim.models.short_turn.settings import Settings
from optim.search.strategies.population import wheel
from optim.search.strategy import Genes, Proposals

PRESSURE = 2.0  # sp in Eq. 20
STALL = 12  # generations without progress before a fresh start


def from_gray(bits: Genes) -> Genes:
    """Each row's number. Neighbouring numbers differ in one bit."""
    return np.bitwise_xor.accumulate(bits, axis=1) @ (1 << np.arange(bits.shape[1])[::-1])


def rank_fitness(size: int) -> list[float]:
    """Eq. 20, from the best individual to the worst."""
    return [2 - PRESSURE + 2 * (PRESSURE - 1) * (pos - 1) / size for pos in range(size, 0, -1)]


@dataclass
class HybridGa:
    """A strategy. Beyond the paper it starts afresh when it stalls, since each pair of turn-backs
    has a valley of its own.
    """

    choices: Sequence[Genes]  # the values that each gene may take
    repair: Callable[[Genes], Genes]
    scale: Scale
    settings: Settings
    trace: list[float] = field(default_factory=list)  # the best objective, by generation

    def __post_init__(self) -> None:
        widths = [(len(values) - 1).bit_length() for values in self.choices]
        self.edges = np.cumsum([0, *widths])

    def decode(self, codes: Genes) -> Genes:
        columns = [
            values[from_gray(codes[:, low:high]) * len(values) >> (high - low)]
            for values, low, high in zip(self.choices, self.edges, self.edges[1:], strict=False)
        ]
        return self.repair(np.column_stack(columns))

    def __call__(self, _: object, rng: np.random.Generator) -> Proposals:
        size, length = self.settings.population, max(int(self.edges[-1]), 2)
        children = max(round(size * self.settings.generation_gap), 2)
        codes, scores = np.empty((0, length), np.int64), np.empty((0, 3))
        best = lead = (np.inf, np.inf)
        stalled = STALL
        for _generation in range(self.settings.generations):
            if stalled == STALL:
                young, lead = rng.integers(2, size=(size, length)), (np.inf, np.inf)
            else:
                young = self._breed(codes, children)
            # The generation gap: the best parents keep the places that children do not take.
            kept = size - len(young)
            scores = np.vstack([scores[:kept], (yield self.decode(young))])
            order = self.scale.order(scores)
            codes, scores = np.vstack([codes[:kept], young])[order], scores[order]
            top = (float(scores[0, -1]), float(self.scale.objective(scores[0])))
            stalled = 0 if top < lead else stalled + 1
            lead, best = min(lead, top), min(best, top)
            self.trace.append(best[1])

    def _breed(self, ranked: Genes, count: int) -> Genes:
        slots = wheel(ranked.tolist(), rank_fitness(len(ranked)))
        codes = [list(slot.genes) for slot in tools.selStochasticUniversalSampling(slots, count)]
        random.shuffle(codes)
        for mother, father in zip(codes[::2], codes[1::2], strict=False):
            if random.random() < self.settings.crossover:
                tools.cxTwoPoint(mother, father)
        mutation = self.settings.mutation
        for code in codes:
            tools.mutFlipBit(code, 1 / len(code) if mutation is None else mutation)
        return np.array(codes, np.int64)
