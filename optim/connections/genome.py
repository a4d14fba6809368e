"""The genes of one corridor: their bounds, their layouts, and their repair."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optim.connections.audit import NO_LIMIT, REACH
from optim.connections.corridor import Breach, Corridor
from optim.connections.retiming import EVEN, Layout, Retiming
from optim.connections.settings import ConnectionSettings
from sim.clock import HOUR

Values = tuple[int, ...]
NUDGES = 6  # tries at parting simultaneous arrivals, in one repair


class Slots(NamedTuple):
    """Where a service's genes stand. One that it lacks points at a zero past the last gene."""

    shift: int = -1
    longer: int = -1
    evenness: int = -1


class Genome:
    """All genes zero is today's timetable."""

    def __init__(self, corridor: Corridor, settings: ConnectionSettings) -> None:
        self.corridor, self.settings = corridor, settings
        self.lower: list[int] = []
        self.upper: list[int] = []
        self.slots = [Slots() for _ in corridor.retimings]
        # A child differs from its parent in few corridors, so most answers are known.
        remember = lru_cache(4096)
        self.fit, self.meet_seams = remember(self._fit), remember(self._meet_seams)
        self.layouts, self.breach = remember(self._layouts), remember(self._breach)
        self.units, self.places_an_hour = remember(self._units), remember(self._places_an_hour)
        self.repair = remember(self._repair)
        for line in corridor.lines:
            self._add_genes([i for i, r in enumerate(corridor.retimings) if r.service.line == line])
        self.today: Values = (0,) * len(self.lower)
        self.slack = self._closed_slack()

    def __reduce__(self) -> tuple[object, ...]:
        return Genome, (self.corridor, self.settings)  # a cluster's worker starts its own memory

    def _gene(self, lower: float, upper: float) -> int:
        lower, upper = min(math.ceil(lower), 0), max(math.floor(upper), 0)
        if lower == upper:
            return -1
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def _add_genes(self, directions: list[int]) -> None:
        retimings, settings = self.corridor.retimings, self.settings
        spaced = [i for i in directions if settings.mode == "peak" and retimings[i].headway]
        longer: dict[int, int] = {}
        for group in [spaced] if settings.same_headway and spaced else [[i] for i in spaced]:
            lower = max(settings.min_headway - retimings[i].headway for i in group)
            upper = min(self._longest(retimings[i]) - retimings[i].headway for i in group)
            longer |= dict.fromkeys(group, self._gene(lower, upper))
        for i in directions:
            if retimings[i].movable.any():
                shift = self._gene(*self._shift_range(i, i in spaced))
                uneven = i in spaced and np.abs(retimings[i].unevenness).max() >= 1
                self.slots[i] = Slots(shift, longer.get(i, -1), self._gene(0, EVEN * uneven))

    def _longest(self, retiming: Retiming) -> float:
        gaps = np.diff(retiming.times[retiming.core])
        return self.settings.max_headway or 1.5 * float(gaps.max(initial=0))

    def _shift_range(self, i: int, respaced: bool) -> tuple[float, float]:
        """Less than a headway either way (Eq. 27), and no further than the seams allow."""
        retimings = self.corridor.retimings
        retiming = retimings[i]
        most = max(
            math.ceil(retiming.headway or retiming.gap_after or retiming.gap_before or HOUR / 2)
            - 1,
            0,
        )
        earlier = min(most, retiming.earliest)
        if respaced:  # the seam after the period is met by adding or dropping a train
            if retiming.gap_before is None:
                return -earlier, most
            return (
                max(-earlier, self.settings.min_headway - retiming.gap_before),
                min(most, self._longest(retiming) - retiming.gap_before),
            )

        def reach(sign: int, high: int) -> int:
            low = 0
            while low < high:
                middle = (low + high + 1) // 2
                layouts = [r.lay(sign * middle * (r is retiming)) for r in retimings]
                fits = not self.corridor.breach(layouts).headways[i]
                low, high = (middle, high) if fits else (low, middle - 1)
            return sign * low

        return reach(-1, earlier), reach(1, most)

    def _closed_slack(self) -> np.ndarray:
        """The corridor's slack with the shifts' bounds, and all that follows in chains."""
        slack, shifts = self.corridor.slack.copy(), [slots.shift for slots in self.slots]
        slack[:-1, -1] = np.minimum(slack[:-1, -1], np.append(self.upper, 0)[shifts])
        slack[-1, :-1] = np.minimum(slack[-1, :-1], -np.append(self.lower, 0)[shifts])
        for via in range(len(slack)):
            slack = np.minimum(slack, slack[:, via, None] + slack[via])
        if self.settings.mode == "off-peak":
            for i, gene in enumerate(shifts):
                if gene >= 0:
                    self.lower[gene], self.upper[gene] = -int(slack[-1, i]), int(slack[i, -1])
        return slack

    def _parted(self, values: Values) -> Values:
        """Shifts that keep trains on shared track apart. Both sides of a conflict give way."""
        slack = self.slack[:-1, :-1]
        shifts = np.clip(
            [shift for shift, _, _ in self.read(values)], -self.slack[-1, :-1], self.slack[:-1, -1]
        )
        earlier, later = (shifts + slack).min(axis=1), (shifts - slack.T).max(axis=1)
        parted = [*values, 0]
        for slots, shift in zip(self.slots, ((earlier + later) // 2).tolist(), strict=True):
            parted[slots.shift] = shift
        return tuple(parted[:-1])

    def read(self, values: Values) -> list[tuple[int, int, int]]:
        """Each service's shift, change of headway and evenness."""
        padded = (*values, 0)
        return [(padded[a], padded[b], padded[c]) for a, b, c in self.slots]

    def _fit(self, service: int, shift: int, longer: int) -> tuple[int, int]:
        retiming = self.corridor.retimings[service]
        if self.settings.mode != "peak" or not retiming.headway:
            return retiming.count, 0
        limits = (self.settings.min_headway, self._longest(retiming), self.corridor.period[1])
        return retiming.fit(shift, longer, *limits)

    def _layouts(self, values: Values) -> list[Layout]:
        return [
            retiming.lay(shift, longer, evenness, self.fit(i, shift, longer)[0])
            for i, (retiming, (shift, longer, evenness)) in enumerate(
                zip(self.corridor.retimings, self.read(values), strict=True)
            )
        ]

    def _breach(self, values: Values) -> Breach:
        return self.corridor.breach(self.layouts(values))

    def _units(self, values: Values) -> np.ndarray:
        return self.corridor.units(self.layouts(values))

    def _places_an_hour(self, values: Values) -> float:
        """Eq. 19, with each service's mean headway and train size."""
        return sum(
            retiming.capacity * HOUR / (retiming.headway + longer)
            for retiming, (_, longer, _) in zip(
                self.corridor.retimings, self.read(values), strict=True
            )
            if retiming.headway
        )

    def _repair(self, values: Values) -> Values:
        """The nearest values found that keep the corridor's rules; at worst, today's."""
        nudges = 0
        while any(values):
            breach = self.breach(seamed := self.meet_seams(values))
            if not breach.total:
                return seamed
            if breach.track and not self._respaces(values):
                values, before = self._parted(values), values
                if values != before:
                    continue
            if breach.total == breach.together and nudges < NUDGES:
                values, nudges = self._nudged(seamed, breach.clashes), nudges + 1
                continue
            # Only the services at fault retreat, where it is plain which they are.
            guilty = [s for s, excess in zip(self.slots, breach.headways, strict=True) if excess]
            genes = {gene for slots in guilty for gene in slots if gene >= 0 and values[gene]}
            if breach.track:
                genes |= self._respaces(values)
            values = tuple(
                int(v * 0.7) if i in genes or not genes else v for i, v in enumerate(values)
            )
        return self.today

    def _respaces(self, values: Values) -> set[int]:
        """The genes in use that change the spacing."""
        return {gene for slots in self.slots for gene in slots[1:] if gene >= 0 and values[gene]}

    def _meet_seams(self, values: Values) -> Values:
        """Shifts each service by what it lacks to meet the first train after the period."""
        seamed = list(values)
        for i, (shift, longer, _) in enumerate(self.read(values)):
            if self.slots[i].shift >= 0:
                seamed[self.slots[i].shift] += self.fit(i, shift, longer)[1]
        return self.clip(seamed)

    def _nudged(self, values: Values, clashes: np.ndarray) -> Values:
        """Moves one direction of each line by the least that best parts it from the other."""
        nudged, steps = list(values), np.arange(-REACH, REACH + 1) * self.settings.arrival_gap
        best: dict[int, tuple[int, int, int, int]] = {}
        for retiming, slots in zip(self.corridor.retimings, self.slots, strict=True):
            line, gene = self.corridor.lines.index(retiming.service.line), slots.shift
            if gene >= 0 and clashes[line, 0, REACH]:
                shifts = values[gene] + steps
                barred = (shifts < self.lower[gene]) | (shifts > self.upper[gene])
                left = np.where(barred, NO_LIMIT, clashes[line, retiming.service.direction])
                i = np.lexsort([abs(steps), left])[0]
                option = (left[i], abs(steps[i]), gene, int(shifts[i]))
                best[line] = min(option, best.get(line, option))
        for *_, gene, shift in best.values():
            nudged[gene] = shift
        return tuple(nudged)

    def thinned(self, values: Values) -> Values:
        """A step towards fewer trains: longer headways, directions in step, or less change."""
        changed = list(values)
        for retiming, slots in zip(self.corridor.retimings, self.slots, strict=True):
            if slots.longer >= 0 and values[slots.longer] < 0.1 * retiming.headway:
                step = max(1, round(0.02 * retiming.headway), -values[slots.longer] // 2)
                changed[slots.longer] = values[slots.longer] + step
        if self.clip(changed) == values:
            shifts = [slots.shift for slots in self.slots if slots.shift >= 0]
            mean = sum(values[gene] for gene in shifts) / max(len(shifts), 1)
            for gene in shifts:
                changed[gene] = int((values[gene] + mean) / 2)
        if self.clip(changed) == values:
            return tuple(int(value / 2) for value in values)
        return self.clip(changed)

    def eased(self, values: Values) -> Values:
        """A step towards today's headways."""
        headways = {slots.longer for slots in self.slots}
        return tuple(int(v * 0.6) if i in headways else v for i, v in enumerate(values))

    def clip(self, values: Sequence[int]) -> Values:
        return tuple(map(min, map(max, values, self.lower), self.upper))
