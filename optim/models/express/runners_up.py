"""Plans just off the front that are worth simulating.

The formulas take gaps to be even, which flatters mixes such as 5 expresses to 7 locals, and plans
that fill the hour. So the plan that does best in simulation is often not on their front.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from optim.search.strategy import Genes, Proposals


class _Priced(Protocol):
    mixes: list[tuple[int, int]]

    def skips(self, genes: Genes) -> list[str]: ...
    def money(self, stop_cost: float, hours: float) -> float: ...


class _Leader(NamedTuple):
    money: float
    genes: tuple[int, ...]


@dataclass
class RunnersUp:
    """A strategy: climbs from the front to the best plan for each mix and number of stops."""

    front: Genes
    leaders: dict[tuple[int, int], _Leader] = field(default_factory=dict)

    def __call__(self, model: _Priced, _: np.random.Generator) -> Proposals:
        candidates, climbed = self.front, set[_Leader]()
        while True:
            scores = yield candidates
            sound = scores[:, -1] == 0
            for genes, (cost, hours, _violation) in zip(
                candidates[sound], scores[sound], strict=True
            ):
                kind = int(genes[0]), len(model.skips(genes))
                plan = _Leader(model.money(cost, hours), tuple(genes.tolist()))
                if kind not in self.leaders or plan.money < self.leaders[kind].money:
                    self.leaders[kind] = plan
            if not (waiting := set(self.leaders.values()) - climbed):
                return
            climbed.add(leader := min(waiting))
            candidates = _neighbours(np.array(leader.genes, np.int64), len(model.mixes))

    def shortlist(self, front: Genes, count: int) -> Genes:
        """Each mix's best plan off the front, then each one's second best, and so on."""
        known, seen, turns = set(map(tuple, front.tolist())), Counter[int](), []
        for money, genes in sorted(self.leaders.values()):
            if genes not in known:
                seen[genes[0]] += 1
                turns.append((seen[genes[0]], money, genes))
        chosen = [genes for *_, genes in sorted(turns)[:count]]
        return np.array(chosen, np.int64).reshape(-1, front.shape[1])


def _neighbours(genes: Genes, mixes: int) -> Genes:
    """The plan with one bit flipped, and with every mix."""
    remixed = np.tile(genes, (mixes, 1))
    remixed[:, 0] = np.arange(mixes)
    return np.vstack([genes ^ np.eye(len(genes), dtype=np.int64)[1:], remixed])
