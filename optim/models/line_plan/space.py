"""The plans that the search may try: first guesses, binary mutation and repair."""

from dataclasses import dataclass

import numpy as np

from optim.models.line_plan import moves
from optim.models.line_plan.evolution import Rng
from optim.models.line_plan.market import FAST, LONG, STOPS, WAYS, Market, Plan, running
from optim.models.line_plan.seating import attendance
from optim.search.strategy import Genes
from sim.common.arrays import Flags, Floats, Ints
from sim.common.compiling import compiled, inlined

EITHER = 2  # a duty's type, if both will do


@dataclass(frozen=True, eq=False)
class PlanSpace:
    """Genes are a plan's rows end to end, padded to the most trains allowed."""

    market: Market
    origins: Flags  # by station
    termini: Flags
    min_trains: int
    max_trains: int
    d_trains: int | None  # if fixed; they take the first rows
    thresholds: tuple[float, float]
    stop_decay: tuple[float, float] | None  # by type; None gives every first stop an even chance
    duties: Plan  # `Duties.rows`

    def plans(self, genes: Genes) -> Plan:
        return genes.reshape(-1, self.max_trains, STOPS + len(self.origins))

    def plan(self, genes: Genes) -> Plan:
        return running(self.plans(genes)[0])

    def sizes(self, genes: Genes) -> Ints:
        return np.count_nonzero(self.plans(genes)[:, :, WAYS], axis=1)

    def allows(self, plan: Plan) -> bool:
        slow = len(plan) - np.count_nonzero(plan[:, FAST])
        return self.min_trains <= len(plan) <= self.max_trains and self.d_trains in (None, slow)

    def encode(self, plans: list[Plan]) -> Genes:
        """Repaired genes for the plans whose numbers of trains are allowed."""
        plans = [plan for plan in plans if self.allows(plan)]
        padded = np.zeros((len(plans), self.max_trains, STOPS + len(self.origins)), np.uint8)
        for rows, plan in zip(padded, plans, strict=True):
            order = np.argsort(plan[:, FAST], kind="stable") if self.d_trains else slice(None)
            rows[: len(plan)] = plan[order]
        return self.mend(padded)

    def mend(self, plans: Plan) -> Genes:
        """Makes each plan keep the rules on types, ends, duties and direct trains, in place."""
        fixed = -1 if self.d_trains is None else self.d_trains
        if len(self.duties):
            _take_duties(plans, self.duties, fixed)
        _mend(plans, self.market.low, self.market.high, self.origins, self.termini, fixed)
        return plans.reshape(len(plans), plans.shape[1] * plans.shape[2])

    def draw(self, rng: Rng, count: int, size: int | None = None) -> Genes:
        size = size or self.max_trains
        plans = np.zeros((count, self.max_trains, STOPS + len(self.origins)), np.uint8)
        trains = plans[:, :size]
        trains[:] = rng.integers(2, size=trains.shape)
        trains[:, :, WAYS] = self.market.ways
        if self.d_trains is not None:
            trains[:, :, FAST] = np.arange(size) >= self.d_trains
        if self.stop_decay is not None:
            market, stations = self.market, len(self.origins)
            ends = np.r_[market.low, market.high]
            weight = np.bincount(ends, np.tile(market.riders, 2), stations).astype(float)
            decay = np.array(self.stop_decay)[trains[:, :, FAST]]
            chance = rng.random((count, size, stations))
            trains[:, :, STOPS:] = weighted_stops(weight, decay, self.max_trains, chance)
        return self.mend(plans)

    def mutate(self, rng: Rng, base: Genes, one: Genes, other: Genes, f: Floats) -> Genes:
        return base ^ (rng.random(base.shape, np.float32) < f[:, None]) & (one ^ other)  # Eq. 21

    def repair(self, rng: Rng, trials: Genes, parents: Genes) -> Genes:
        # Eq. 21 cannot bring back a flag that the whole population has lost, so one is flipped in
        # each trial that would only repeat its parent.
        plans, twins = self.plans(trials), np.flatnonzero((trials == parents).all(axis=1))
        train = rng.integers(self.sizes(trials[:1])[0], size=len(twins))
        first = FAST if self.d_trains is None else LONG
        plans[twins, train, rng.integers(first, plans.shape[2], size=len(twins))] ^= 1
        return self.mend(plans)

    def neighbours(self, rng: Rng, genes: Genes) -> Genes:
        """Each plan after one move, picked at random from those that apply to it."""
        moved = []
        for plan in map(self.plan, genes):
            occupancy = attendance(self.market, plan)
            for move in rng.permutation(len(moves.MOVES)).tolist():
                new = moves.MOVES[move](rng, plan, occupancy, self.thresholds)
                if new is not None and self.allows(new):
                    moved.append(new)
                    break
        return self.encode(moved)


@compiled
def weighted_stops(weight: Floats, decay: Floats, most_trains: int, chance: Floats) -> Flags:
    """Eq. 22: a stop is likelier at a busy station, and less so with each stop already made."""
    stops, share = np.zeros(chance.shape, np.bool_), weight / weight.max()
    for p in range(len(chance)):
        served = np.zeros(len(weight))
        for t in range(chance.shape[1]):
            made = 0
            for s in range(len(weight)):
                neglect = (t + 1) / (served[s] + 1) * np.exp(-served[s] / most_trains)
                if chance[p, t, s] < share[s] * decay[p, t] ** made * neglect:
                    stops[p, t, s] = True
                    served[s] += 1
                    made += 1
    return stops


@compiled
def _take_duties(plans: Plan, duties: Plan, d_trains: int) -> None:
    """Gives each duty to the train that lacks fewest of its stops, and adds those."""
    width = plans.shape[2]
    for p in range(len(plans)):
        size = np.count_nonzero(plans[p, :, WAYS])
        busy = np.zeros(size, np.bool_)
        for d in range(min(len(duties), int(size))):
            nearest, least, kind = 0, 2 * width, duties[d, FAST]
            for t in range(size):
                if not busy[t] and least:
                    fast = plans[p, t, FAST] > 0 if d_trains < 0 else t >= d_trains
                    lacking = width if kind != EITHER and fast != (kind > 0) else 0
                    for s in range(STOPS, width):
                        lacking += duties[d, s] > plans[p, t, s]
                    if lacking < least:
                        nearest, least = t, lacking
            busy[nearest] = True
            for s in range(STOPS, width):
                plans[p, nearest, s] |= duties[d, s]
            if kind != EITHER:
                plans[p, nearest, FAST] = kind


@inlined
def _close_ends(plans: Plan, p: int, t: int, origins: Flags, termini: Flags) -> None:
    """Extends a train to the nearest stations where it may start and end."""
    earliest, latest = 0, len(termini) - 1
    while earliest < latest and not origins[earliest]:
        plans[p, t, STOPS + earliest] = 0
        earliest += 1
    while latest > earliest and not termini[latest]:
        plans[p, t, STOPS + latest] = 0
        latest -= 1
    first = earliest
    while first < latest - 1 and not plans[p, t, STOPS + first]:
        first += 1
    while first > earliest and not origins[first]:
        first -= 1
    last = latest
    while last > first + 1 and not plans[p, t, STOPS + last]:
        last -= 1
    while last < latest and not termini[last]:
        last += 1
    plans[p, t, STOPS + first] = plans[p, t, STOPS + last] = 1


@compiled
def _mend(
    plans: Plan, low: Ints, high: Ints, origins: Flags, termini: Flags, d_trains: int
) -> None:
    for p in range(len(plans)):
        size = np.count_nonzero(plans[p, :, WAYS])
        for t in range(size):
            if d_trains >= 0:
                plans[p, t, FAST] = t >= d_trains
            _close_ends(plans, p, t, origins, termini)
        for q in range(len(low)):
            nearest, most = 0, np.int64(-1)
            for t in range(size):
                ends = np.int64(plans[p, t, STOPS + low[q]] + plans[p, t, STOPS + high[q]])
                if ends > most:
                    nearest, most = t, ends
                if most == 2:
                    break
            if most < 2:
                plans[p, nearest, STOPS + low[q]] = plans[p, nearest, STOPS + high[q]] = 1
                _close_ends(plans, p, nearest, origins, termini)
