"""A study's genes: what each one moves, its bounds, and the rules that bind them together."""

import math
import threading
from typing import Any

import numpy as np

from optim.models.connections import tables
from optim.models.connections.drafts import Drafts
from optim.models.connections.repair import draft_plans, repair_genes
from optim.models.connections.retiming import Retiming
from optim.models.connections.series import Series, line_groups
from optim.models.connections.settings import ConnectionSettings
from optim.models.connections.tables import EVEN, FLEETS, REACH, FlatStudy, PlanTrips, Work
from optim.search.strategy import Genes
from sim.common.arrays import record_table
from sim.common.clock import HOUR
from sim.railway.patterns import linked
from sim.railway.rules import Rules
from sim.scenario.loading import Scenario

NONE = -1  # in place of a gene that a service lacks


class Genome:
    """All genes zero is today's timetable. Threads may share a genome."""

    def __init__(
        self, scenario: Scenario, settings: ConnectionSettings, rules: Rules, movable: np.ndarray
    ) -> None:
        timetable = scenario.timetable
        self.settings, self.groups = settings, line_groups(timetable)
        self.lines = [line for lines in self.groups for line in lines]
        services = sorted(timetable.patterns.services, key=lambda s: (self.lines.index(s.line), s))
        self.retimings = [Retiming(timetable, service, movable) for service in services]
        self.series = Series(scenario, settings, rules, self.groups, self.retimings)
        self.grid = rules.settings.grid
        # Services that share through trains take one shift, and keep their spacing.
        parts = np.flatnonzero(movable & (np.bincount(timetable.train)[timetable.train] > 1))
        ties = zip(
            self.series.service[parts].tolist(), timetable.train[parts].tolist(), strict=True
        )
        self.tied = {i: sorted(each) for each in linked(ties) for i in each}
        self._respaced = [
            settings.mode == "peak" and r.headway > 0 and i not in self.tied
            for i, r in enumerate(self.retimings)
        ]
        self.drafts = Drafts(timetable, self._most_copies(len(timetable)))
        self._period, self._own = scenario.period, threading.local()
        self._sound: set[bytes] = set()  # what repair gave, which needs no second check

        # The bounds are found by trying shifts, so first each service gets a free one.
        self.slots = np.full((len(services), 3), NONE)  # its shift, longer and evenness
        self.slots[:, 0] = range(len(services))
        self._bounds = [(-tables.NO_LIMIT, tables.NO_LIMIT)] * len(services)
        self._tabulate(self.series.slack)
        self._bounds, self.slots[:] = [], NONE
        for line in self.lines:
            self._add_genes([i for i, service in enumerate(services) if service.line == line])
        self._tabulate(self._closed_slack())
        self.lower, self.upper = self.tables.lower, self.tables.upper

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_own": None, "_sound": set()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state | {"_own": threading.local()}

    def repaired(self, candidates: Genes) -> Genes:
        """The nearest genes found that keep the rules; at worst, today's."""
        candidates = np.array(candidates, np.int64, order="C")
        if self.grid > 1:  # or many genes would give one timetable
            shifts = np.setdiff1d(self.slots[:, 0], NONE)
            candidates[:, shifts] = np.rint(candidates[:, shifts] / self.grid) * self.grid
        repair_genes(self.tables, self._work(), candidates)
        self._sound.update(map(bytes, candidates))
        return candidates

    def plans(self, candidates: Genes) -> PlanTrips:
        """The trips that each row of genes gives, and how far it breaks the rules."""
        candidates = np.ascontiguousarray(candidates, np.int64)
        count, check = len(candidates), not self._sound.issuperset(map(bytes, candidates))
        trips = np.empty((3, count * self._most_trips), np.int32)
        plans = PlanTrips(np.empty(count), np.empty(count), np.zeros(count + 1, np.int32), *trips)
        draft_plans(self.tables, self._work(), candidates, plans, check)
        return plans

    def read(self, genes: Genes) -> list[list[int]]:
        """Each service's shift, change of headway and evenness."""
        return np.append(genes, 0)[self.slots].tolist()

    def reach(self) -> np.ndarray:
        """By trip, the earliest and latest shift that a repaired plan is likely to give it."""
        reach = np.zeros((2, len(self.drafts.today)), np.int64)
        lower, upper = (np.append(bound, 0)[self.slots] for bound in (self.lower, self.upper))
        for r, low, high in zip(self.retimings, lower, upper, strict=True):
            reach[:, r.trips[r.movable]] = [[low[0]], [high[0]]]
            if self._squeeze(r) and r.count > 1:  # anywhere between the trains that stay put
                core = r.times[r.core]
                end = core[-1] + (r.gap_after - 1 if r.gap_after else self._longest(r))
                reach[:, r.trips[r.core]] = core[0] + low[0] - core, end - core
        return reach

    def _work(self) -> Work:
        if not hasattr(self._own, "work"):
            own, trips = self.tables, np.arange(len(self.drafts.today), dtype=np.int32)
            copies = np.diff(own.first_rank)[own.entries["trip"]]
            arrays = (
                *np.zeros((3, len(own.lower) + 1), np.int64),
                np.zeros(len(own.groups), np.int64),
                np.column_stack([trips, trips + 1]),
                np.zeros(len(trips) + own.services["most"].sum(), np.int32),
                np.empty(copies.sum(), np.int64),
                np.empty((2, copies.sum()), np.int64),
                np.zeros((len(own.profiles), tables.EDGE + 3), np.int64),
                np.zeros_like(own.excess),
                np.zeros(len(own.services), np.int64),
                np.zeros((len(own.together), 2, 2 * REACH + 1), np.int64),
                np.full_like(own.units, -1),
            )
            self._own.work = Work._make(arrays)
        return self._own.work

    def _squeeze(self, retiming: Retiming) -> float:
        """Today's headway over the shortest that genes can give."""
        respaced = self._respaced[self.retimings.index(retiming)]
        return max(retiming.headway / self.settings.min_headway, 1) if respaced else 0

    def _most_copies(self, trips: int) -> np.ndarray:
        """The last trip of a core can have most: a headway's shift earlier, and the seam's."""
        copies = np.ones(trips, np.int64)
        for retiming in self.retimings:
            if squeeze := self._squeeze(retiming):
                copies[retiming.trips[retiming.core]] = math.ceil(2 * squeeze) + 3
        return copies

    def _tabulate(self, slack: np.ndarray) -> None:
        """Makes the rules for the genes as they stand, with what today breaks and needs."""
        settings, series = self.settings, self.series
        lower, upper = np.array(self._bounds, np.int64).reshape(-1, 2).T.copy()
        services, members = self._services(np.where(self.slots == NONE, len(lower), self.slots))
        cuts = series.cuts.copy()
        cuts["gene"] = [self.slots[:first].max(initial=NONE) + 1 for first in cuts["service"]]
        limits = record_table(
            tables.LIMITS,
            grid=self.grid,
            min_headway=settings.min_headway,
            arrival_gap=settings.arrival_gap,
            start=self._period[0],
            end=self._period[1],
            least=settings.capacity_band[0],
            most=settings.capacity_band[1],
        )
        self.tables = FlatStudy(
            *(limits, cuts, services, members, lower, upper, slack),
            *series.parts,
            *self.drafts.ranks,
            np.zeros((len(series.points), tables.EDGE + 1), np.int64),
            np.zeros(2 * len(self.lines), np.int64),
            np.zeros((2, len(self.lines)), np.int64),
        )
        self._most_trips = len(self.drafts.today) + int(services["most"].sum())
        self._own = threading.local()
        limits["places_today"] = self.plans(np.zeros((1, len(lower)), np.int64)).places
        limits["fleet"], work = FLEETS.index(settings.fleet), self._work()
        self.tables.excess[:], self.tables.units[:] = work.excess, work.units
        self.tables.together[:] = work.together[:, 0, REACH]

    def _services(self, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        retimings, start = self.retimings, self.drafts.today.start
        members = [
            record_table(
                tables.MEMBER,
                trip=r.trips,
                time=r.times,
                start=start[r.trips],
                unevenness=r.unevenness,
            )[r.movable]
            for r in retimings
        ]
        ends = np.cumsum([len(own) for own in members])
        first = ends - [len(own) for own in members]
        most = np.array([math.ceil(r.count * max(self._squeeze(r), 1)) + 3 for r in retimings])
        services = record_table(
            tables.SERVICE,
            line=[self.lines.index(r.service.line) for r in retimings],
            direction=[r.service.direction for r in retimings],
            **dict(zip(("shift", "longer", "evenness"), slots.T, strict=True)),
            first=first,
            end=ends,
            core=first + [r.movable[: r.core.start].sum() for r in retimings],
            count=[r.count for r in retimings],
            most=most,
            moves=len(self.drafts.today) + np.cumsum(most) - most,
            gap_after=[r.gap_after or 0 for r in retimings],
            next_start=[r.next_start or 0 for r in retimings],
            respaced=self._respaced,
            headway=[r.headway for r in retimings],
            capacity=[r.capacity for r in retimings],
            longest=[self._longest(r) for r in retimings],
        )
        return services, np.concatenate(members)

    def _gene(self, lower: float, upper: float) -> int:
        bounds = min(math.ceil(lower), 0), max(math.floor(upper), 0)
        if bounds == (0, 0):
            return NONE
        self._bounds.append(bounds)
        return len(self._bounds) - 1

    def _add_genes(self, directions: list[int]) -> None:
        retimings, settings = self.retimings, self.settings
        spaced = [i for i in directions if self._respaced[i]]
        for alike in [spaced] if settings.same_headway and spaced else [[i] for i in spaced]:
            least = max(settings.min_headway - retimings[i].headway for i in alike)
            most = min(self._longest(retimings[i]) - retimings[i].headway for i in alike)
            self.slots[alike, 1] = self._gene(least, most)
        for i in directions:
            if i in self.tied:
                if i == (alike := self.tied[i])[0]:
                    lower, upper = zip(*(self._shift_range(j, False) for j in alike), strict=True)
                    self.slots[alike, 0] = self._gene(max(lower), min(upper))
            elif retimings[i].movable.any():
                self.slots[i, 0] = self._gene(*self._shift_range(i, i in spaced))
                uneven = i in spaced and np.abs(retimings[i].unevenness).max() >= 1
                self.slots[i, 2] = self._gene(0, EVEN * uneven)

    def _longest(self, retiming: Retiming) -> float:
        gaps = np.diff(retiming.times[retiming.core])
        return self.settings.max_headway or 1.5 * float(gaps.max(initial=0))

    def _shift_range(self, i: int, respaced: bool) -> tuple[float, float]:
        """Less than a headway either way (Eq. 27), and no further than the seams allow."""
        retiming = self.retimings[i]
        gap = retiming.headway or retiming.gap_after or retiming.gap_before or HOUR / 2
        most = max(math.ceil(gap) - 1, 0)
        earlier = min(most, retiming.earliest)
        if respaced:  # the seam after the period is met by adding or dropping a train
            if retiming.gap_before is None:
                return -earlier, most
            return (
                max(-earlier, self.settings.min_headway - retiming.gap_before),
                min(most, self._longest(retiming) - retiming.gap_before),
            )

        def reach(sign: int, high: int) -> int:
            low, shifts = 0, np.zeros((1, len(self.retimings)), np.int64)
            while low < high:
                middle = (low + high + 1) // 2
                shifts[0, i] = sign * middle
                self.plans(shifts)
                low, high = (low, middle - 1) if self._work().at_fault[i] else (middle, high)
            return sign * low

        return reach(-1, earlier), reach(1, most)

    def _closed_slack(self) -> np.ndarray:
        """The track's slack with the shifts' bounds, and all that follows in chains."""
        slack, shifts = self.series.slack.copy(), self.slots[:, 0]
        lower, upper = np.array([*self._bounds, (0, 0)])[shifts].T
        slack[:-1, -1] = np.minimum(slack[:-1, -1], upper)
        slack[-1, :-1] = np.minimum(slack[-1, :-1], -lower)
        for i, alike in self.tied.items():
            slack[i, alike] = 0
        for via in range(len(slack)):
            slack = np.minimum(slack, slack[:, via, None] + slack[via])
        if self.settings.mode == "off-peak":
            for i in np.flatnonzero(shifts != NONE):
                self._bounds[shifts[i]] = -int(slack[-1, i]), int(slack[i, -1])
        return slack
