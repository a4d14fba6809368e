"""What the search should know about the genes: which belong together, and how to vary a headway."""

from dataclasses import dataclass
from random import random as chance

import numpy as np

from optim.models.connections.genome import NONE, Genome


def linked_shifts(genome: Genome) -> list[list[int]]:
    """Moving a line, a group of lines or the network as one keeps the connections within it."""
    shifts, series = genome.slots[:, 0], genome.series
    linked = {
        tuple(np.unique(shifts[(owner == each) & (shifts != NONE)]).tolist())
        for owner in (series.line, series.group, np.zeros_like(shifts))
        for each in np.unique(owner)
    }
    return [list(genes) for genes in sorted(linked) if len(genes) > 1]


def line_blocks(genome: Genome) -> list[list[int]]:
    """A line's shifts are good only with the headway they were found for."""
    lines = (genome.slots[genome.series.line == line] for line in range(len(genome.lines)))
    return [np.unique(own[own != NONE]).tolist() for own in lines if (own[:, 1] != NONE).any()]


@dataclass(frozen=True)
class Pivot:
    """Changes a headway about a train in mid-period. On its own, the gene holds the first."""

    longer: int
    span: int
    shifts: list[tuple[int, int, float, int, int]]  # gene, trains, headway, lower and upper bound

    def __call__(self, genes: list[int]) -> None:
        step = round((self.span / 6 + 1) ** chance()) * (1 if chance() < 0.5 else -1)
        genes[self.longer] += step
        held = 0.3 + 0.4 * chance()
        for gene, trains, today, lower, upper in self.shifts:
            shift = genes[gene] - round(step * trains * held)
            headway = max(round(today + genes[self.longer]), 1)
            # A whole headway more or less gives the same times.
            if shift < lower:
                shift = lower + (shift - lower) % headway
            elif shift > (top := upper + headway // 4):
                shift = top - (top - shift) % headway
            genes[gene] = shift


def pivots(genome: Genome) -> list[Pivot]:
    lower, upper = genome.lower.tolist(), genome.upper.tolist()
    found: dict[int, Pivot] = {}
    for (shift, longer, _), own in zip(genome.slots.tolist(), genome.retimings, strict=True):
        if NONE not in (shift, longer):
            pivot = found.setdefault(longer, Pivot(longer, upper[longer] - lower[longer], []))
            pivot.shifts.append((shift, own.count, own.headway, lower[shift], upper[shift]))
    return list(found.values())
