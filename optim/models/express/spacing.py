"""Spaces an hour's express and local trains so that passengers spend the least time.

The formulas take gaps to be even, which they cannot be while an express gains on a local. With
the order of trains fixed, the true time is quadratic in their starts, and the rules are linear.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optim.models.express.pattern import Pattern
from optim.models.single_line.layout import Cycle
from optim.models.single_line.paths import Path, all_stop
from sim.common.arrays import Floats
from sim.common.clock import HOUR


class Run(NamedTuple):
    """One train on one stretch. It starts at `starts[slot] + later`."""

    slot: int
    is_express: bool
    later: int = 0  # an hour, for a train of the next round


def cycle(pattern: Pattern) -> Cycle:
    """The hour's trains. The pattern must fit the hour."""
    track = pattern.flows.track
    if not pattern.express:
        return Cycle(HOUR / pattern.local, [(0, all_stop(track, "all"))])
    hour = _Hour(pattern)
    starts = hour.best_starts()
    arriving, leaving = pattern.gained
    express = Path("express", track.arrival - arriving, track.departure - leaving, pattern.stops)
    trains = [(starts[k], express) for k in range(pattern.express)]
    for runs in hour.locals():
        held = np.zeros((2, len(track.stations)))
        for stretch, run in zip(pattern.stretches, runs, strict=True):
            late = starts[run.slot] + run.later - starts[runs[0].slot]
            held[0, stretch.first + 1 :] = held[1, stretch.first :] = late
        times = track.arrival + held[0], track.departure + held[1]
        trains.append((starts[runs[0].slot], Path("local", *times, np.ones_like(pattern.stops))))
    first = starts[pattern.express]
    trains = [((start - first) % HOUR, path) for start, path in trains]
    return Cycle(HOUR, sorted(trains, key=lambda train: train[0]))


class _Hour:
    """The starts to choose: each express's, then the locals' of each stretch, in running order."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.size = pattern.express + pattern.local * len(pattern.stretches)

    def _local(self, stretch: int, number: int) -> Run:
        rounds, number = divmod(number, self.pattern.local)
        slot = self.pattern.express + stretch * self.pattern.local + number
        return Run(slot, False, rounds * HOUR)

    def locals(self) -> Iterator[list[Run]]:
        """Each local's runs. An overtaken one joins the next group, so all move up one place."""
        for number in range(self.pattern.local):
            yield [self._local(s, number + s) for s in range(len(self.pattern.stretches))]

    def _order(self, stretch: int) -> list[Run]:
        runs, number = [], 0
        for k, size in enumerate(self.pattern.groups):
            runs += [Run(k, True), *(self._local(stretch, number + j) for j in range(size))]
            number += size
        return runs

    def _gap(self, leader: Run, follower: Run) -> tuple[Floats, float]:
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
        from scipy.optimize import minimize

        squares, slope, rules, least = self._programme()
        tight = self._tight_starts()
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
            for pair in _around([run for run in order if not run.is_express]):
                wait(*self._gap(*pair), only_local[origins])
        for runs in self.locals():
            for riders, before, after in zip(pattern.held_riders, runs, runs[1:], strict=False):
                row, constant = self._gap(before, after)
                slope += row * riders / pattern.local
                rules.append(row)
                least.append(-constant)
        return squares, slope, np.array(rules), np.array(least)


def _around(runs: list[Run]) -> Iterator[tuple[Run, Run]]:
    return zip(runs, [*runs[1:], runs[0]._replace(later=HOUR)], strict=True)
