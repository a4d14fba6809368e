"""The moves of the local search: mostly a run of trains, shifted evenly or tapered."""

from typing import NamedTuple

import numpy as np

from optim.models.retime.genome import Genome
from optim.models.retime.records import Limits, Move
from sim.common.arrays import Ints
from sim.common.compiling import Array, record_type, signed, subroutine

EVEN, RISING, FALLING, PEAKED, SWAP, HOLD, LEAD_IN = range(7)
SHAPES = (0.4, 0.16, 0.16, 0.16, 0.12)  # how often each of the first five is proposed
BY_LINE, BY_TRACK = range(2)
PROPOSAL = record_type(int32="gene shape along trains step back")
BACK = 0.15  # how often a run takes its units' next trips along
USUAL_RUN, LONGEST_RUN = 5.0, 24  # trains


class Neighbours(NamedTuple):
    """By train gene; -1 where the other train is fixed or there is none."""

    following: np.ndarray  # a row for each of BY_LINE and BY_TRACK
    gap: np.ndarray  # to that train today
    returning: np.ndarray  # the train that its unit works next
    kind: np.ndarray  # the same for trains that it is no use to swap
    train: np.ndarray  # by gene: the train that it moves
    offset: np.ndarray  # by gene: a value plus this is on the grid
    grid: int


def neighbours(genome: Genome, limits: Limits, genes: Ints, rng: np.random.Generator) -> Neighbours:
    """Who follows whom differs along a line, so each train looks behind it at a random stop."""
    today, moved = genome.today, genome.moved(genes)
    gene_of, trains = genome.gene_of[today.call_trip], genome.trains
    following, gap = np.full((2, trains), -1, np.int32), np.zeros((2, trains), np.int32)
    stops, tracks = limits.stops, limits.tracks[limits.tracks["standing"] == 0]
    for along, (place, time, call) in enumerate(
        [
            (stops["first"], stops["time"], stops["call"]),
            (np.cumsum(np.diff(tracks["enters"], prepend=0) < 0), tracks["enters"], tracks["call"]),
        ]
    ):
        order = np.argsort(place.astype(np.int64) << 32 | time + moved[call], kind="stable")
        rows = rng.permutation(np.flatnonzero(np.diff(place[order]) == 0))
        rows = rows[gene_of[call[order[rows]]] >= 0]
        one, two = order[rows], order[rows + 1]
        following[along, gene_of[call[one]]] = gene_of[call[two]]
        gap[along, gene_of[call[one]]] = time[two] - time[one]
    returning = np.full(trains + 1, -1, np.int32)
    for pool in limits.pools[limits.pools["turnaround"] >= 0]:
        come, go = (
            limits.turns[pool[a] : pool[b]] for a, b in (("first", "middle"), ("middle", "end"))
        )
        leaves = go["time"] + moved[go["call"]]
        order = np.argsort(leaves, kind="stable")
        nth = np.searchsorted(
            leaves[order], come["time"] + moved[come["call"]] + pool["turnaround"]
        )
        returning[gene_of[come["call"]]] = np.append(gene_of[go["call"][order]], -1)[nth]
    kind = (today.capacity.astype(np.int64) << 32 | today.pattern)[genome.leading]
    return Neighbours(
        following,
        gap,
        returning[:-1],
        kind,
        genome.train,
        genome.offset.astype(np.int32),
        genome.grid,
    )


def propose(genome: Genome, gene: Ints, step: float, rng: np.random.Generator) -> np.ndarray:
    """A move that starts at each of these genes, with steps of about `step` seconds."""
    count = len(gene)
    proposals = np.zeros(count, PROPOSAL)
    proposals["gene"] = gene
    shape = rng.choice(len(SHAPES), count, p=SHAPES)
    proposals["shape"] = np.where(gene < genome.trains, shape, rng.choice([HOLD, LEAD_IN], count))
    proposals["along"] = rng.random(count) < 0.3
    proposals["trains"] = np.minimum(rng.geometric(1 / USUAL_RUN, count), LONGEST_RUN)
    size = step * rng.lognormal(0, 0.7, count) * np.where(gene < genome.trains, 1, 0.3)
    proposals["step"] = np.maximum(size, genome.grid) * rng.choice([-1, 1], count)
    proposals["back"] = rng.random(count) < BACK
    return proposals


@subroutine
def spell_out(proposal: Array, near: Neighbours, genes: Array, move: Move) -> None:
    """Fills `move` with the proposal's genes and steps."""
    g, shape, trains, size = signed(proposal.gene), proposal.shape, proposal.trains, 0
    steps = np.zeros(2 * LONGEST_RUN + 2)
    if shape >= HOLD:  # a lead-in brings the train earlier, and holds it until its old departure
        move.genes[0], move.genes[1], size = g, near.train[g], 1 + (shape == LEAD_IN)
        steps[0], steps[1] = proposal.step, -proposal.step
    elif shape == SWAP:
        other = near.following[proposal.along, g]
        if other >= 0 and near.kind[other] != near.kind[g]:
            gap = near.gap[proposal.along, g] + genes[other] - genes[g]
            move.genes[0], move.genes[1], steps[0], steps[1], size = g, other, gap, -gap, 2
    else:
        for nth in range(trains):
            rising, falling = (nth + 1) / trains, (trains - nth) / trains
            share = (1.0, rising, falling, 2 * min(rising, falling) * trains / (trains + 1))[shape]
            for member in (g, signed(near.returning[g]) if proposal.back else -1):
                new = member >= 0
                for earlier in range(size):
                    new &= move.genes[earlier] != member
                if new:
                    move.genes[size], steps[size], size = member, share * proposal.step, size + 1
            g = signed(near.following[proposal.along, g])
            if g < 0:
                break
    move.size[0] = 0
    for nth in range(size):
        g = move.genes[nth]
        value = round((genes[g] + near.offset[g] + steps[nth]) / near.grid) * near.grid
        move.genes[move.size[0]], move.steps[move.size[0]] = g, value - near.offset[g] - genes[g]
        move.size[0] += move.steps[move.size[0]] != 0
