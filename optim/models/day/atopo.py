"""ATOPO's last step: the lines' own fronts, combined and scored on the whole network."""

from collections.abc import Sequence
from math import prod

import numpy as np

from optim.models.day.flow import Flow
from optim.models.day.genes import MEMES
from optim.models.day.ranking import elites
from optim.search.loop import Found
from optim.search.strategy import Genes, Proposals, Strategy
from sim.common.arrays import Ints

BATCH = 1000


def combinations(fronts: Sequence[Found], budget: int) -> Strategy:
    """Every combination of one plan for each line; of too many, a sample after the likeliest."""
    sizes = [len(front.genes) for front in fronts]

    def joined(choices: Ints) -> Genes:
        parts = [f.genes[rows, :-MEMES] for f, rows in zip(fronts, choices.T, strict=True)]
        return np.hstack([*parts, np.zeros((len(choices), MEMES), np.int16)])

    def strategy(flow: Flow, rng: np.random.Generator) -> Proposals:
        yield flow.today[None]
        if prod(sizes) < budget:
            choices = np.indices(sizes).reshape(len(sizes), -1).T
        else:
            # Plans that are best at the same weight belong together; the rest lie near those.
            slopes = np.concatenate(
                [-np.divide(*np.diff(f.scores[:, :2], axis=0).T) for f in fronts]
            )
            weights = np.r_[0, np.sort(slopes), 2 * slopes.max(initial=1)]
            alike = np.unique(np.column_stack([elites(f.scores, weights) for f in fronts]), axis=0)
            near = alike[rng.integers(len(alike), size=2 * budget)]
            near = np.rint(rng.normal(near, np.maximum(np.array(sizes) / 8, 1))).astype(int)
            near = np.unique(near.clip(0, np.array(sizes) - 1), axis=0)
            choices = np.vstack([rng.permutation(alike), rng.permutation(near)])
        for start in range(0, len(choices), BATCH):
            yield flow.mended(joined(choices[start : start + BATCH]))

    return strategy
