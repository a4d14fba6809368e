"""The paper's flow model, compiled: Eqs. 8-13, 26-31 and 35-47 for given departures."""

from typing import NamedTuple

import numpy as np

from optim.models.day.genes import CYCLE, MOST, SLACK, decode, units_needed
from optim.search.pareto import Scores
from optim.search.strategy import Genes
from sim.common.arrays import Floats, Ints
from sim.common.compiling import compiled, inlined

# A stretch is a run of sections with no transfer on or off between them.
LINE, BEGIN, END, OPENS, CLOSES, LEAVES, CAPACITY, TRANSFERS, TRANSFERS_END = range(9)
TARGET, SHIFT, LAG = range(3)
TRAIN_COST, UNIT_COST, MIN_TRAINS, MAX_TRAINS, MAX_UNITS = range(5)
NEVER = 2**62


class Tables(NamedTuple):
    """A slice is that in which a round trip begins, at every station: the paper's normalising."""

    lines: Ints
    terms: Floats  # by line
    stretches: Ints
    transfers: Ints  # from the end of one stretch to the start of another
    arrived: Floats  # p, by slice and section: everyone so far who came from outside
    staying: Floats  # 1 - a, by slice and section: the share of its load that rides on
    changing: Floats  # a × o, by slice and transfer
    slice: int
    penalty: float  # ε, in seconds
    unserved: float  # passenger-seconds if no train ran


@compiled
def evaluate(candidates: Genes, tables: Tables) -> Scores:
    """Cost, passenger-minutes and violation of each chromosome."""
    lines, stretches = tables.lines, tables.stretches
    most = 0
    for line in range(len(lines)):
        most = max(most, lines[line, MOST])
    scores = np.zeros((len(candidates), 3))
    times = np.zeros((len(lines), most), np.int64)
    running = np.zeros((len(stretches), 2), np.int64)
    for row in range(len(candidates)):
        s = 0
        for line in range(len(lines)):
            own, head = decode(candidates[row], lines[line]), s
            for k in range(len(own)):
                times[line, k] = own[k]
            while s < len(stretches) and stretches[s, LINE] == line:
                low, high = 0, len(own)
                while low < high and own[low] < stretches[s, OPENS]:
                    low += 1
                while high > low and own[high - 1] > stretches[s, CLOSES]:
                    high -= 1
                running[s, 0], running[s, 1] = low, high
                s += 1
            out = own[running[head, 0] : running[head, 1]]
            back = own[running[s - 1, 0] : running[s - 1, 1]]
            trains, terms = (len(out) + len(back)) / 2, tables.terms[line]
            units = units_needed(out, back, lines[line, CYCLE])
            units += units_needed(back, out, -lines[line, SLACK])
            scores[row, 0] += terms[TRAIN_COST] * trains + terms[UNIT_COST] * units
            scores[row, 2] += max(terms[MIN_TRAINS] - trains, trains - terms[MAX_TRAINS], 0.0)
            scores[row, 2] += max(units - terms[MAX_UNITS], 0.0)
        # Rounding hides the last bits, so that equal plans tie.
        scores[row, 1] = np.rint(_passenger_seconds(times, running, tables) / 60 * 1e4) / 1e4
    return scores


@compiled
def _passenger_seconds(times: Ints, running: Ints, tables: Tables) -> float:
    """Runs trains over stretches in order of the clock, so that transfers are known in time."""
    stretches, transfers, step = tables.stretches, tables.transfers, tables.slice
    count = len(stretches)
    taken = np.zeros(tables.arrived.shape[1])  # boarded so far, less those who came by transfer
    aboard = np.zeros((count + 1, times.shape[1]))  # by stretch and train, as it enters
    changed = np.zeros((count, times.shape[1]))  # transfers that reach the platform for that train
    train, meets = np.zeros(count, np.int64), np.zeros(len(transfers), np.int64)
    heap = np.zeros(count, np.int64)
    for s in range(count - 1, -1, -1):
        train[s] = running[s, 0]
        _sift(heap, s, _due(times, running, stretches, step, s, train[s]))
    for c in range(len(transfers)):
        meets[c] = running[transfers[c, TARGET], 0]

    total, top = tables.unserved, 0
    while heap[0] != NEVER:
        s = heap[0] & 0xFFFFF
        k = train[s]
        t, capacity = times[stretches[s, LINE], k], float(stretches[s, CAPACITY])
        taken[stretches[s, BEGIN]] -= changed[s, k]
        through, load, boarded = aboard[s, k], 0.0, 0.0
        for section in range(stretches[s, BEGIN], stretches[s, END]):
            i, at = np.uint64(section), np.uint64(t)  # unsigned: no check for negative indices
            load = min(through + (tables.arrived[at, i] - taken[i]), capacity)
            taken[i] += load - through
            boarded += load - through
            through = load * tables.staying[at, i]
        if through > 0:  # never at a terminal, where the next stretch may be another line's
            aboard[s + 1, k] = through
        total -= boarded * (tables.penalty + step * (stretches[s, CLOSES] - t))
        for c in range(stretches[s, TRANSFERS], stretches[s, TRANSFERS_END]):
            target, ready = transfers[c, TARGET], t + transfers[c, SHIFT]
            people, closes = load * tables.changing[t, c], stretches[target, CLOSES]
            total += people * (tables.penalty + max(step * (closes - ready) + transfers[c, LAG], 0))
            line, onward = stretches[target, LINE], meets[c]
            while onward < running[target, 1] and times[line, onward] < ready:
                onward += 1
            meets[c] = onward
            if onward < running[target, 1]:
                changed[target, onward] += people
        train[s] += 1
        _sift(heap, top, _due(times, running, stretches, step, s, k + 1))
    return total


@inlined
def _due(times: Ints, running: Ints, stretches: Ints, step: int, s: int, k: int) -> int:
    """The second at which train `k` enters stretch `s`, with `s` in the low bits."""
    if k >= running[s, 1]:
        return NEVER
    return (times[stretches[s, LINE], k] * step + stretches[s, LEAVES]) << 20 | s


@inlined
def _sift(heap: Ints, at: int, key: int) -> None:
    while 2 * at + 1 < len(heap):
        child = 2 * at + 1
        if child + 1 < len(heap) and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = key
