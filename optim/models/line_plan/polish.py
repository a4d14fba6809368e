"""A local search from the front. MA-MODE ends on one number of trains; a front may span several."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.models.line_plan.evolution import Population, Rng
from optim.models.line_plan.market import FAST, LONG, STOPS, WAYS, Plan
from optim.models.line_plan.space import PlanSpace
from optim.search.strategy import Genes, Proposals
from sim.common.arrays import Floats
from sim.common.compiling import compiled

KEPT, BATCH = 100, 200


@dataclass(frozen=True)
class Polish:
    """A strategy: each round makes one to three small edits to copies of the best plans."""

    space: PlanSpace
    start: Genes

    def __call__(self, problem: Any, rng: Rng) -> Proposals:
        space = self.space
        now = Population.best_of(self.start, (yield self.start), KEPT)
        while True:
            plans = space.plans(now.genes[rng.integers(len(now.genes), size=BATCH)])
            fixed = -1 if space.d_trains is None else space.d_trains
            _edit(plans, rng.random((BATCH, 3, 5)), space.min_trains, fixed)
            genes = space.mend(plans)
            scores = np.vstack([(yield genes), now.scores])
            now = Population.best_of(np.vstack([genes, now.genes]), scores, KEPT)


@compiled
def _edit(plans: Plan, chance: Floats, min_trains: int, d_trains: int) -> None:
    most, width = plans.shape[1:]
    for p in range(len(plans)):
        plan = plans[p]
        size = np.count_nonzero(plan[:, WAYS])
        for step in range(chance.shape[1]):
            again, kind = chance[p, step, 0], chance[p, step, 1]
            if step and again < 0.5:
                break
            t, u = int(chance[p, step, 2] * size), int(chance[p, step, 3] * size)
            stop = STOPS + int(chance[p, step, 4] * (width - STOPS))
            if kind < 0.3:
                plan[t, stop] ^= 1
            elif kind < 0.55:  # hand a stop to another train
                plan[t, stop], plan[u, stop] = plan[u, stop], plan[t, stop]
            elif kind < 0.62:  # exchange all stops from here on
                for s in range(stop, width):
                    plan[t, s], plan[u, s] = plan[u, s], plan[t, s]
            elif kind < 0.69:
                for s in range(STOPS, width):
                    plan[t, s] = plan[u, s]
            elif kind < 0.77:
                plan[t, LONG] ^= 1
            elif kind < 0.82:
                plan[t, LONG], plan[u, LONG] = plan[u, LONG], plan[t, LONG]
            elif kind < 0.86 and d_trains < 0:
                plan[t, FAST] ^= 1
            elif kind < 0.95 and size > min_trains and t >= d_trains:
                size -= 1
                couple = kind < 0.92 and u != t  # else the train just goes
                for s in range(STOPS, width if couple else 0):
                    plan[u, s] |= plan[t, s]
                plan[u, LONG] |= couple
                for s in range(width):
                    plan[t, s], plan[size, s] = plan[size, s], 0
            elif kind >= 0.95 and size < most:  # uncouple a train, or double it
                plan[t, LONG] = 0
                for s in range(width):
                    plan[size, s] = plan[t, s]
                size += 1
