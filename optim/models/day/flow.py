"""Turns routed passengers into the paper's arrivals, alighting ratios and transfer ratios."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import convolve1d

from optim.models.day import kernel
from optim.models.day.genes import chromosome, decode, line_table
from optim.models.day.kernel import Tables
from optim.models.day.limits import faults, limits_of, mend
from optim.models.day.lines import DayLine
from optim.search.pareto import Scores
from optim.search.strategy import Genes
from sim.common.arrays import Flags, Floats, Ints
from sim.results.measures import waits
from sim.results.result import Result

FAULT = 1000  # a broken operating rule outweighs any miss of the limits on trains and units
RATIO_WINDOW = 1200  # seconds each way. Narrower, and a search would chase the ratios' noise.


class Flow:
    """Scores plans for some lines. It is all that the search loop needs of a problem."""

    objectives = ("train_cost", "passenger_min")
    remember = False
    grain = 20

    def __init__(self, lines: Sequence[DayLine], tables: Tables) -> None:
        self.lines, self.tables, self.table = list(lines), tables, tables.lines
        self.limits = limits_of(self.lines, self.table)

    def evaluate(self, candidates: Genes) -> Scores:
        candidates = np.ascontiguousarray(candidates, np.int16)
        scores = kernel.evaluate(candidates, self.tables)
        if self.limits is not None:
            scores[:, 2] += FAULT * faults(candidates, self.limits).sum(axis=1)
        return scores

    def mended(self, plans: Genes) -> Genes:
        """The same plans, with their trains moved in place to keep the operating rules."""
        if self.limits is not None:
            mend(plans, self.limits)
        return plans

    def departures(self, genes: Genes) -> list[Ints]:
        return [decode(np.ascontiguousarray(genes, np.int16), line) for line in self.table]

    @property
    def today(self) -> Genes:
        return chromosome(self.table, [line.today for line in self.lines])

    def arrivals(self, line: int) -> Floats:
        """By slice, the passengers from outside for whom its train would be the first."""
        stretches = self.tables.stretches[self.tables.stretches[:, kernel.LINE] == line]
        sections = slice(stretches[0, kernel.BEGIN], stretches[-1, kernel.END])
        so_far = self.tables.arrived[: self.lines[line].span + 1, sections].sum(1, dtype=float)
        return np.diff(so_far, prepend=0)


def network_flow(lines: Sequence[DayLine], baseline: Result) -> Flow:
    """STOPO. Rides on other lines stay as in the baseline, and feed ours like an entrance."""
    rides = _Rides(lines, baseline)
    ours, trace, riders = rides.ours, baseline.trace, baseline.riders
    fed = np.r_[False, ours[:-1]] & riders.is_transfer & ours
    lost = (~ours & (trace.reach >= 0) & (trace.board < 0)).sum() + (~riders.routes.found).sum()
    elsewhere = waits(baseline)[~ours].sum() + rides.penalty * lost
    return Flow(lines, rides.tables(ours & ~fed, ours, fed, float(elsewhere)))


def line_flow(line: DayLine, baseline: Result, transfers: bool) -> Flow:
    """ATOPO. With `transfers`, those who change to the line come as an even stream."""
    rides = _Rides([line], baseline)
    changing = baseline.riders.is_transfer
    counted = rides.ours & (transfers | ~changing)
    if transfers:
        # Today's feeder trains will move, so their bunches of passengers are spread out.
        turns = np.arange(len(changing)) * 0.6180339887 % 1 - 0.5
        spread = np.rint(turns * line.max_headway * line.slice).astype(int)
        rides.reach = rides.reach + spread * changing
    return Flow([line], rides.tables(counted, counted, np.zeros_like(counted), 0.0))


class _Rides:
    """The baseline's rides, placed on the sections of the lines' round trips."""

    def __init__(self, lines: Sequence[DayLine], baseline: Result) -> None:
        self.lines, self.step = lines, lines[0].slice
        self.slices = max(line.span for line in lines) + 1
        self.penalty = float(baseline.scenario.settings.undelivered.seconds)
        rows: list[tuple[int | None, ...]] = []
        halves = {}
        for number, line in enumerate(lines):
            for half in line.halves:
                trip = half.trip
                halves[trip.service] = half, len(rows)
                rows += [
                    (number, half.opens, half.closes, line.first + a, line.first + b, trip.capacity)
                    for a, b in zip(trip.departures, trip.arrivals[1:], strict=False)
                ]
        self.line, self.opens, self.closes, self.leaves, self.ends, self.capacity = np.array(rows).T
        self.terminals = [start for _, start in halves.values()] + [len(rows)]

        routes, ids = baseline.riders.routes, baseline.timetable.network.station_ids
        legs = routes.legs
        places = np.full((len(legs.board), 2), -1, np.int32)
        for leg in np.flatnonzero(np.bincount(routes.leg, minlength=len(places))):
            if found := halves.get(legs.services[legs.service[leg]]):
                on, off = found[0].places(ids[legs.board[leg]], ids[legs.alight[leg]])
                places[leg] = found[1] + on, found[1] + off - 1
        self.first, self.last = places[routes.leg].T  # sections
        self.ours = self.first >= 0
        self.reach, self.begun, self.walk = (
            baseline.trace.reach,
            baseline.trace.reach >= 0,
            routes.walk,
        )

    def tables(self, outside: Flags, counted: Flags, fed: Flags, elsewhere: float) -> Tables:
        sections, step = len(self.line), self.step
        outside, counted = outside & self.begun, counted & self.begun
        since = self.reach - self.leaves[self.first]
        # Rule 5: a passenger must be there strictly before the train leaves.
        due = np.clip(since // step + 1, 0, self.slices)
        arrived = self._count(due[outside], self.first[outside], sections).cumsum(0)[:-1]
        until_closing = np.maximum(self.closes[self.first] * step - since, 0)[outside]
        unserved = elsewhere + until_closing.sum() + self.penalty * outside.sum()

        due = np.minimum(due, self.slices - 1)
        on, off = (self._count(due[counted], s[counted], sections) for s in (self.first, self.last))
        load = self._smooth((on - off).cumsum(1) + off)
        staying = 1 - _share(self._smooth(off), load)
        staying[:, np.array(self.terminals[1:]) - 1] = 0

        feeding = np.flatnonzero(fed[1:] & counted[:-1])
        key = self.last[feeding].astype(np.int64) * sections + self.first[feeding + 1]
        keys, transfer, people = np.unique(key, return_inverse=True, return_counts=True)
        source, target = np.divmod(keys, sections)
        changes = self._smooth(self._count(due[feeding], transfer, len(keys)))
        walk = np.rint(np.bincount(transfer, self.walk[feeding + 1], len(keys)) / people)
        gap = self.ends[source] + walk.astype(int) - self.leaves[target]
        shift = gap // step + 1  # Eq. 44

        cuts = np.unique(np.r_[self.terminals, source + 1, target])
        stretches = [
            (
                *(self.line[a], a, b, self.opens[a], self.closes[a], self.leaves[a]),
                *(self.capacity[a], *np.searchsorted(source, [a, b])),
            )
            for a, b in pairwise(cuts)
        ]
        transfers = np.column_stack([np.searchsorted(cuts, target), shift, shift * step - gap])
        terms = [
            (x.train_cost, x.unit_cost, x.min_trains, x.max_trains, x.max_units) for x in self.lines
        ]
        return Tables(
            line_table(self.lines),
            np.array(terms, float),
            np.array(stretches, np.int64),
            np.ascontiguousarray(transfers, np.int64),
            np.ascontiguousarray(arrived, np.float32),
            np.ascontiguousarray(staying, np.float32),
            np.ascontiguousarray(_share(changes, load[:, source]), np.float32),
            step,
            self.penalty,
            float(unserved),
        )

    def _count(self, due: Ints, column: Ints, columns: int) -> Floats:
        """People by slice and column. The last row holds those who come too late for any train."""
        cells = np.bincount(due * columns + column, minlength=(self.slices + 1) * columns)
        return cells.reshape(self.slices + 1, columns).astype(float)

    def _smooth(self, counts: Floats) -> Floats:
        """Counts near each slice. Where there are none, a trace of the day's decides a ratio."""
        reach = max(RATIO_WINDOW // self.step, 1)
        window = 1 - np.abs(np.arange(-reach, reach + 1)) / (reach + 1)
        near = convolve1d(counts[:-1], window, axis=0, mode="constant")
        return near + 1e-9 * counts.sum(0)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.clip(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0), 0, 1)
