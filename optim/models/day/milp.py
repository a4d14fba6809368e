"""The paper's MILP on HiGHS, for small cases.

Trains are indexed by their slice and not by their number. That leaves the plans and their costs
as they are, and makes Eqs. 28-31 and 43-47 plain equalities. Docs: docs/how-to/day.md.
"""

import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array

from optim.models.day import kernel as k
from optim.models.day.flow import Flow
from optim.models.day.genes import chromosome
from optim.models.day.lines import DayLine
from optim.search.highs import milp
from optim.search.strategy import Genes
from sim.common.arrays import Ints

MOST_CELLS = 20_000  # sections times slices
GAP = 1e-6


class Exact(NamedTuple):
    """The least cost + weight × passenger-minutes lies from `bound` to `objective`."""

    genes: Genes | None
    objective: float  # as the MILP has it; infinite without a plan
    bound: float
    optimal: bool


def cells(flow: Flow) -> int:
    stretches = flow.tables.stretches
    sections = stretches[:, k.END] - stretches[:, k.BEGIN]
    return int(sections @ (stretches[:, k.CLOSES] - stretches[:, k.OPENS] + 1))


def solve(flow: Flow, weight: float, seconds: float) -> Exact:
    """The best plan in which everyone boards who has room.

    The paper lets passengers be held back from a train with room, which can only lower the
    optimum. So its model is solved first, and the stricter one only if that made a difference.
    """
    deadline = time.monotonic() + seconds
    loose = Program(flow, weight, hold_back=True).solve(seconds)
    if loose.genes is None:
        return loose
    cost, minutes, _ = flow.evaluate(loose.genes[None])[0]
    actual = cost + weight * minutes
    if actual <= loose.objective + 10 * GAP * abs(actual):
        return loose._replace(objective=loose.objective if loose.optimal else actual)
    strict = Program(flow, weight, hold_back=False).solve(max(deadline - time.monotonic(), 0.01))
    if strict.optimal:
        return strict
    best = strict if strict.objective < actual else loose._replace(objective=actual)
    return best._replace(bound=max(loose.bound, strict.bound), optimal=False)


class Program:
    def __init__(self, flow: Flow, weight: float, *, hold_back: bool) -> None:
        self.flow, self.per_second = flow, weight / 60
        self.costs: list[float] = []
        self.upper: list[float] = []
        self.whole: list[bool] = []
        self.entries: list[tuple[int, int, float]] = []
        self.limits: list[tuple[float, float]] = []
        # since[line][t, d]: at slice t, the latest train left d slices ago. Column 0 is x.
        self.since = [self._trains(line) for line in flow.lines]
        self._operating_rules()
        self._passengers(hold_back)

    def solve(self, seconds: float) -> Exact:
        rows, columns, values = np.array(self.entries).T
        shape = (len(self.limits), len(self.costs))
        matrix = coo_array((values, (rows.astype(int), columns.astype(int))), shape).tocsr()
        answer = milp(
            self.costs,
            constraints=LinearConstraint(matrix, *np.array(self.limits).T),
            integrality=self.whole,
            bounds=Bounds(0, self.upper),
            options={"time_limit": seconds, "mip_rel_gap": GAP},
        )
        if answer.x is None:
            return Exact(None, np.inf, np.inf if answer.status == 2 else 0.0, False)
        departures = [np.flatnonzero(answer.x[since[:, 0]] > 0.5) for since in self.since]
        genes = chromosome(self.flow.table, departures)
        return Exact(genes, answer.fun, max(answer.mip_dual_bound, 0.0), answer.status == 0)

    def _new(self, count: int, upper: float = np.inf, whole: bool = False) -> Ints:
        self.costs += [0.0] * count
        self.upper += [upper] * count
        self.whole += [whole] * count
        return np.arange(len(self.costs) - count, len(self.costs))

    def _row(self, terms: Iterable[tuple[int, float]], low: float, high: float) -> None:
        self.entries += [(len(self.limits), column, value) for column, value in terms if value]
        self.limits.append((low, high))

    def _trains(self, line: DayLine) -> Ints:
        """Eqs. 8-10 and 14-25."""
        slices, longest = line.span + 1, min(line.max_headway, line.span)
        x = self._new(slices, 1, whole=True)
        since = np.column_stack([x, self._new(slices * (longest - 1), 1).reshape(slices, -1)])
        for t in range(slices):
            self._row(((v, 1) for v in since[t]), 1, 1)
            for d in range(1, longest if t else 0):
                low = 0 if d < line.min_headway else -1
                self._row([(since[t, d], 1), (since[t - 1, d - 1], -1)], low, 0)
            self.costs[x[t]] = line.train_cost * line.share[t]
        for t in (0, line.span):
            self._row([(x[t], 1)], 1, 1)
        self._row(zip(x, line.share, strict=True), line.min_trains, line.max_trains)

        # The most connections (Eqs. 23-25) leave as many units as the terminals' deficits.
        out, back = line.halves[0], line.halves[-1]
        units, ticks = self._new(2, whole=True), np.arange(slices)
        self._row(((v, 1) for v in units), 0, line.max_units)
        ends = ((out, back, line.cycle), (back, out, -line.slack))
        for stock, (leaving, coming, lag) in zip(units, ends, strict=True):
            self.costs[stock] = line.unit_cost
            for t in range(leaving.opens, leaving.closes + 1):
                gone = (leaving.opens <= ticks) & (ticks <= t)
                ready = (coming.opens <= ticks) & (ticks <= min(t - lag, coming.closes))
                short = gone.astype(int) - ready
                self._row([(stock, 1), *((x[s], -short[s]) for s in short.nonzero()[0])], 0, np.inf)
        return since

    def _operating_rules(self) -> None:
        """The longest gaps and shared track. Room at terminals is not linear, and is left out."""
        trains = {x.id: s[:, 0] for x, s in zip(self.flow.lines, self.since, strict=True)}
        for line in self.flow.lines:
            x, room = trains[line.id], line.room
            assert room is not None
            for t, latest in enumerate(room.reach.tolist()):
                if room.barred[t]:
                    self.upper[x[t]] = 0
                if latest < min(t + line.max_headway, line.span):
                    self._row(((v, 1) for v in x[t + 1 : latest + 1]), 1, np.inf)
            for clash in (c for c in room.clashes if c.other in trains and c.other < line.id):
                for u in range(clash.other_opens, clash.other_closes + 1):
                    low, high = max(u + clash.low, clash.opens), min(u + clash.high, clash.closes)
                    for t in range(low, high + 1):
                        self._row([(x[t], 1), (trains[clash.other][u], 1)], 0, 1)

    def _passengers(self, hold_back: bool) -> None:
        """Eqs. 11-13, 26-32 and 38-47, with a variable for each platform's queue."""
        tables, per_second = self.flow.tables, self.per_second
        slices, sections = tables.arrived.shape
        load = self._new(slices * sections, 0).reshape(slices, sections)
        feeds: dict[tuple[int, int], list[tuple[int, float]]] = {}
        most_fed = np.zeros(sections)
        for stretch in tables.stretches:
            for c in range(stretch[k.TRANSFERS], stretch[k.TRANSFERS_END]):
                target, shift, lag = tables.transfers[c]
                section, opens, closes = tables.stretches[target, [k.BEGIN, k.OPENS, k.CLOSES]]
                most_fed[section] = tables.arrived[-1].sum()
                for t in range(stretch[k.OPENS], stretch[k.CLOSES] + 1):
                    source, share = load[t, stretch[k.END] - 1], float(tables.changing[t, c])
                    waiting = max(tables.slice * (closes - t - shift) + lag, 0)
                    self.costs[source] += per_second * share * (tables.penalty + waiting)
                    feeds.setdefault((max(t + shift, opens), section), []).append((source, -share))

        # The constant is a variable, so that HiGHS measures its gap on the whole objective.
        [one] = self._new(1, 1)
        self._row([(one, 1)], 1, 1)
        self.costs[one] = per_second * tables.unserved
        for line, begin, end, opens, closes, _, capacity, *_ in tables.stretches.tolist():
            for i in range(begin, end):
                arrived = tables.arrived[:, i].astype(float)
                before: list[tuple[int, float]] = []
                for t in range(opens, closes + 1):
                    since, (boarding, queue) = self.since[line][t], self._new(2)
                    self.costs[boarding] = -per_second * (
                        tables.penalty + tables.slice * (closes - t)
                    )
                    self.upper[load[t, i]] = capacity
                    stay = float(tables.staying[t, i - 1]) if i else 0.0
                    self._row([(load[t, i], 1), (boarding, -1), (load[t, i - 1], -stay)], 0, 0)
                    self._row([(load[t, i], 1), (since[0], -capacity)], -np.inf, 0)
                    new = arrived[t] - (arrived[t - 1] if before else 0)
                    self._row(
                        [(queue, 1), (boarding, 1), *before, *feeds.get((t, i), ())], new, new
                    )
                    before = [(queue, -1)]
                    # Whoever came since the latest train is still there. This cut is what makes
                    # the relaxation tight: without it, a sliver of a train takes everyone.
                    since_then = [
                        (v, (arrived[t - d] if t - d >= opens else 0) - arrived[t])
                        for d, v in enumerate(since)
                    ]
                    self._row([(queue, 1), *since_then], 0, np.inf)
                    if not hold_back:
                        [full], most = self._new(1, 1, whole=True), arrived[t] + most_fed[i]
                        self._row([(load[t, i], 1), (full, -capacity)], 0, np.inf)
                        self._row([(queue, 1), (since[0], most), (full, -most)], -np.inf, most)
