"""The chromosome: each line's headways in slices, padded with zeros, then the four memes."""

from collections.abc import Sequence

import numpy as np

from optim.models.day.lines import DayLine
from optim.search.strategy import Genes
from sim.common.arrays import Ints
from sim.common.compiling import compiled
from sim.railway.fleet import deficit

MEMES = 4  # the local search's line, direction, step and strategy

# The columns of `line_table`, which is how compiled code sees the lines.
SPAN, SHORTEST, LONGEST, FEWEST, MOST, CYCLE, SLACK, GENE, ORIGIN = range(9)


def line_table(lines: Sequence[DayLine]) -> Ints:
    rows, gene = [], 0
    for line in lines:
        limits = (line.span, line.min_headway, line.max_headway, *line.departures)
        rows.append((*limits, line.cycle, line.slack, gene, line.first // line.slice))
        gene += line.departures[1] - 1
    return np.array(rows, np.int64)


def chromosome(table: Ints, departures: Sequence[Sequence[int] | Ints]) -> Genes:
    """The genes of the plan nearest to `departures` that keeps the rules. The memes are zero."""
    genes = np.zeros(table[-1, GENE] + table[-1, MOST] - 1 + MEMES, np.int16)
    for line, times in zip(table, departures, strict=True):
        encode(np.array(times, np.int64), line, genes)
    return genes


@compiled
def decode(genes: Genes, line: Ints) -> Ints:
    """One line's departures."""
    times = np.zeros(line[MOST], np.int64)
    count = 1
    while count < line[MOST] and genes[line[GENE] + count - 1] > 0:
        times[count] = times[count - 1] + genes[line[GENE] + count - 1]
        count += 1
    return times[:count]


@compiled
def encode(times: Ints, line: Ints, genes: Genes) -> None:
    """Writes one line's departures, each moved as little as Eqs. 14-22 allow."""
    while len(times) > line[MOST]:
        tightest = 0
        for k in range(len(times) - 2):
            if times[k + 2] - times[k] < times[tightest + 2] - times[tightest]:
                tightest = k
        times = respaced(times, tightest, tightest + 2, 1)
    while len(times) < line[FEWEST]:
        widest = 0
        for k in range(len(times) - 1):
            if times[k + 1] - times[k] > times[widest + 1] - times[widest]:
                widest = k
        times = respaced(times, widest, widest + 1, 2)
    before = 0
    for k in range(1, line[MOST]):
        headway, after = 0, len(times) - 1 - k
        if after >= 0:
            earliest = max(before + line[SHORTEST], line[SPAN] - after * line[LONGEST])
            latest = min(before + line[LONGEST], line[SPAN] - after * line[SHORTEST])
            headway = min(max(times[k], earliest), latest) - before
        genes[line[GENE] + k - 1] = headway
        before += headway


@compiled
def respaced(times: Ints, start: int, end: int, headways: int) -> Ints:
    """Puts that many headways between trains `start` and `end`, keeping the stretch's shape."""
    added = headways - (end - start)
    new = np.zeros(len(times) + added, np.int64)
    for k in range(len(new)):
        if k <= start:
            new[k] = times[k]
        elif k >= start + headways:
            new[k] = times[k - added]
        else:
            at = start + (k - start) * (end - start) / headways
            whole = int(at)
            new[k] = int(times[whole] + (at - whole) * (times[whole + 1] - times[whole]) + 0.5)
    return new


@compiled
def units_needed(leaving: Ints, coming: Ints, lag: int) -> int:
    """The units that a terminal needs, if one is ready `lag` after each time in `coming`."""
    steps, ready = np.full(len(leaving) + len(coming), -1, np.int64), 0
    for k in range(len(leaving)):
        while ready < len(coming) and coming[ready] + lag <= leaving[k]:
            ready += 1
        steps[k + ready] = 1
    return deficit(steps)
