"""What a worker does with a plan: mend it, improve a window of it, or score it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optim.models.retime import limits as tables
from optim.models.retime.climbing import climb, worth_alone
from optim.models.retime.days import Days
from optim.models.retime.genome import Genome
from optim.models.retime.keeping import KEPT, approach
from optim.models.retime.moves import neighbours, propose
from optim.models.retime.records import Limits
from optim.search.strategy import Genes
from sim.common.arrays import Floats, Ints

AT_A_TIME, SHORTLIST = 5, 400  # of the best moves: picked in a round, and kept in the running


class Climb(NamedTuple):
    """The orders for one local search."""

    first_day: int  # which also seeds its moves
    days: int
    step: int  # the usual size of a move, in seconds
    proposals: int  # for a gene of a train with the usual load
    most: int  # moves to score


class Workbench:
    """Threads may share one. Every plan that goes in or comes out keeps the rules."""

    def __init__(self, genome: Genome, limits: Limits, days: Days) -> None:
        self.genome, self.limits, self.days = genome, limits, days
        # Busy trains get more of the proposals.
        people = days.boardings()[genome.leading][genome.train]
        self.attention = 0.3 + 0.7 * (people + 1) / (people + 1).mean()

    def towards(self, plan: Genes, *targets: Genes) -> Genes:
        """The plan with the changes of each target in turn, as far as the rules allow."""
        state, move = tables.plan_at(self.genome, self.limits, plan)
        for target in targets:
            wanted = np.where(target != plan, self.genome.on_grid(target), state.genes[KEPT])
            approach(self.limits, state, move, wanted.astype(np.int64))
        return state.genes[KEPT].astype(np.int64)

    def climb(self, plan: Genes, window: Ints, orders: Climb) -> tuple[int, Genes]:
        """The moves scored, and the plan with better values for the genes in `window`."""
        genome, rng = self.genome, np.random.default_rng([self.days.seed, orders.first_day, 1])
        genes, fixed = self.limits.genes.copy(), np.ones(len(plan), bool)
        fixed[window] = False
        genes["lower"][fixed] = genes["upper"][fixed] = plan[fixed]
        limits = self.limits._replace(genes=genes)
        state, move = tables.plan_at(genome, limits, plan)
        trips = np.flatnonzero(np.isin(genome.gene_of, window))
        days = self.days.open(genome.timetable(plan), orders.first_day, orders.days, trips)
        share = self.attention[window]
        first = rng.choice(window, round(orders.proposals * share.sum()), p=share / share.sum())
        proposals = propose(genome, first, orders.step, rng)
        near = neighbours(genome, limits, plan, rng)
        scored = climb(days, limits, state, move, near, proposals, orders.most)
        return scored, state.genes[KEPT].astype(np.int64)

    def best_moves(self, plan: Genes, counts: Sequence[int]) -> dict[int, Genes]:
        """For each count below the plan's own, that many of its shifts which save most alone.

        They are picked a few at a time, each beside those before. One that needs other trains to
        move first goes half or a quarter of its way.
        """
        genome, own, found = self.genome, np.zeros_like(plan), {}
        left = np.flatnonzero(plan[: genome.trains])
        for count in (count for count in counts if count < np.count_nonzero(plan)):
            while (wanted := count - np.count_nonzero(own)) > 0 and len(left):
                state, move = tables.plan_at(genome, self.limits, own)
                days = self.days.open(genome.timetable(own), 0, min(4, self.days.most_open))
                saved, steps = np.zeros(len(left)), np.zeros(len(left), np.int64)
                for share in (1, 2, 4):
                    rest = saved <= 0
                    steps[rest] = genome.on_grid(plan // share)[left[rest]]
                    saved[rest] = worth_alone(
                        days, self.limits, state, move, left[rest], steps[rest]
                    )
                order = np.argsort(-saved, kind="stable")[:SHORTLIST]
                picked = order[: min(wanted, AT_A_TIME, int((saved > 0).sum()))]
                target = own.copy()
                target[left[picked]] = steps[picked]
                own, left = self.towards(own, target), left[order[len(picked) :]]
                left = left[: len(left) * (len(picked) > 0)]
            if np.count_nonzero(own) == count:
                found[count] = own
        return found

    def costs(self, plans: Genes, day: int) -> Floats:
        """A row for each plan: its cost in seconds on that day, and the people who never arrive."""
        rows = self.days.costs([self.genome.timetable(genes) for genes in plans], day)
        rows[:, 0] += self.days.settings.shift_cost * np.abs(plans).sum(axis=1)
        return rows
