"""Spaces an hour's express and local trains so that passengers spend the least time.

The formulas take gaps to be even, which they cannot be while an express gains on a local. With
the order of trains fixed, the true time is quadratic in their starts, and the rules are linear.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optim.models.express.pattern import Pattern
from optim.models.single_line.layout import Cycle
from optim.models.single_line.paths import TrainPath, all_stop
from sim.common.arrays import Floats
from sim.common.clock import HOUR


class Departure(NamedTuple):
    """One train setting out on one stretch, at `starts[slot] + later`."""

    slot: int
    is_express: bool
    later: int = 0  # an hour, for a train of the next round


def cycle(pattern: Pattern) -> Cycle:
    """The hour's trains. The pattern must fit the hour."""
    way = pattern.flows.way
    if not pattern.express:
        return Cycle(HOUR / pattern.local, [(0, all_stop(way, "all"))])
    hour = _Hour(pattern)
    starts = hour.best_starts()
    arriving, leaving = pattern.gained
    express = TrainPath("express", way.arrival - arriving, way.departure - leaving, pattern.stops)
    trains = [(starts[k], express) for k in range(pattern.express)]
    for own in hour.locals():
        held = np.zeros((2, len(way.stations)))
        for stretch, each in zip(pattern.stretches, own, strict=True):
            late = starts[each.slot] + each.later - starts[own[0].slot]
            held[0, stretch.first + 1 :] = held[1, stretch.first :] = late
        times = way.arrival + held[0], way.departure + held[1]
        local = TrainPath("local", *times, np.ones_like(pattern.stops))
        trains.append((starts[own[0].slot], local))
    first = starts[pattern.express]
    trains = [((start - first) % HOUR, path) for start, path in trains]
    return Cycle(HOUR, sorted(trains, key=lambda train: train[0]))


class _Hour:
    """The starts to choose: each express's, then the locals' of each stretch, in running order."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.size = pattern.express + pattern.local * len(pattern.stretches)

    def _local(self, stretch: int, number: int) -> Departure:
        rounds, number = divmod(number, self.pattern.local)
        slot = self.pattern.express + stretch * self.pattern.local + number
        return Departure(slot, False, rounds * HOUR)

    def locals(self) -> Iterator[list[Departure]]:
        """Each local's departures. An overtaken one joins the next group, so all move up one."""
        for number in range(self.pattern.local):
            yield [self._local(s, number + s) for s in range(len(self.pattern.stretches))]

    def _order(self, stretch: int) -> list[Departure]:
        own, number = [], 0
        for k, size in enumerate(self.pattern.groups):
            own += [Departure(k, True), *(self._local(stretch, number + j) for j in range(size))]
            number += size
        return own

    def _gap(self, leader: Departure, follower: Departure) -> tuple[Floats, float]:
        """The gap between two starts, as a row to multiply the starts by and a constant."""
        row = np.zeros(self.size)
        row[follower.slot] += 1
        row[leader.slot] -= 1
        return row, follower.later - leader.later

    def _tight_starts(self) -> Floats:
        """Starts that keep the rules, with the hour's spare seconds shared among the groups."""
        pattern, starts = self.pattern, np.zeros(self.size)
        spare, now, number = HOUR - pattern.seconds_needed, 0.0, 0
        for k, size in enumerate(pattern.groups):
            earliest, length = pattern.earliest(size)
            starts[k] = now
            for stretch, row in enumerate(earliest):
                first = self._local(stretch, number).slot
                starts[first : first + size] = now + np.array(row)
            now, number = now + length + spare // pattern.express, number + size
        return starts

    def best_starts(self) -> Floats:
        """Within the longest gaps too, if that can be done."""
        squares, slope, rules, least = self._programme()
        starts = self._solve(squares, slope, rules, least, self._tight_starts())
        if self.pattern.longest is None:
            return starts
        gaps, most = map(np.array, zip(*self._gap_limits(self.pattern.longest), strict=True))
        if (gaps @ starts <= most).all():
            return starts
        most = np.minimum(most, 2 * HOUR)
        return self._solve(squares, slope, np.vstack([rules, -gaps]), np.r_[least, -most], starts)

    def _gap_limits(self, longest: Floats) -> Iterator[tuple[Floats, float]]:
        """Each gap as a row to multiply the starts by, and the most that this may come to."""
        pattern = self.pattern
        for s, stretch in enumerate(pattern.stretches):
            places = np.arange(stretch.first, stretch.last + (s == len(pattern.overtakes)))
            stops, order = places[pattern.stops[places]], self._order(s)
            for leader, follower in _around(order):
                row, constant = self._gap(leader, follower)
                closing = (follower.is_express - leader.is_express) * pattern.gained[1][stops]
                yield row, (longest[stops] + closing).min(initial=np.inf) - constant
            for pair in _around([each for each in order if not each.is_express]):
                row, constant = self._gap(*pair)
                yield row, longest[np.setdiff1d(places, stops)].min(initial=np.inf) - constant

    def _solve(
        self, squares: Floats, slope: Floats, rules: Floats, least: Floats, tight: Floats
    ) -> Floats:
        """Sets out from the starts `tight`, and falls back on them."""
        from scipy.optimize import minimize  # late: saves 0.3 s where only settings are read

        # In minutes, and for one rider, which is the scale that the solver's tolerances suit.
        scale = max(self.pattern.flows.od.sum(), 1) * 60
        solved = minimize(
            lambda x: (x @ squares @ x * 3600 + slope @ x * 60) / scale,
            tight / 60,
            jac=lambda x: (2 * squares @ x * 3600 + slope * 60) / scale,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda x: rules @ x - least / 60,
                "jac": lambda _: rules,
            },
            options={"ftol": 1e-10, "maxiter": 500},
        )
        starts = np.floor(np.round((solved.x - solved.x[0]) * 60, 2) + 0.503)
        return starts if (rules @ starts >= least).all() else tight

    def _programme(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Minimise x·squares·x + slope·x, where rules·x ≥ least."""
        pattern = self.pattern
        squares, slope = np.zeros((self.size, self.size)), np.zeros(self.size)
        rules, least = [], []
        either = pattern.either.sum(axis=1)
        only_local = pattern.flows.od.sum(axis=1) - either
        leaving = pattern.gained[1]

        def wait(row: Floats, offsets: Floats | float, riders: Floats) -> None:
            """Those who come in a gap of g seconds wait g² / 2 for each one who comes a second."""
            squares[:] += np.outer(row, row) * riders.sum() / (2 * HOUR)
            slope[:] += row * np.sum(riders * offsets) / HOUR

        for s, stretch in enumerate(pattern.stretches):
            origins, order = slice(stretch.first, stretch.last), self._order(s)
            for leader, follower in _around(order):
                row, constant = self._gap(leader, follower)
                closing = (follower.is_express - leader.is_express) * leaving[origins]
                wait(row, constant - closing, either[origins])
                gap = stretch.express_local if leader.is_express else stretch.local_local
                if follower.is_express:
                    slope -= row * pattern.savings[origins].sum() / HOUR
                    gap = stretch.local_express
                rules.append(row)
                least.append(gap - constant)
            for pair in _around([each for each in order if not each.is_express]):
                wait(*self._gap(*pair), only_local[origins])
        for own in self.locals():
            for riders, before, after in zip(pattern.held_riders, own, own[1:], strict=False):
                row, constant = self._gap(before, after)
                slope += row * riders / pattern.local
                rules.append(row)
                least.append(-constant)
        return squares, slope, np.array(rules), np.array(least)


def _around(own: list[Departure]) -> Iterator[tuple[Departure, Departure]]:
    return zip(own, [*own[1:], own[0]._replace(later=HOUR)], strict=True)
