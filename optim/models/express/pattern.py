"""One direction's express and local trains: their times, the gaps they need, and Eqs. 1–24.

A train's *start* is when it leaves the terminus. A local that has been held at a passing station
goes on as if it had started that much later, so it has a start for each stretch of the line.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optim.models.single_line.flows import Flows
from optim.models.single_line.line import Way
from sim.common.arrays import Flags, Floats
from sim.common.clock import HOUR


class Stretch(NamedTuple):
    """From one place to another with no overtaking, and the least seconds between two starts."""

    first: int
    last: int
    local_express: float  # a local, then an express
    express_local: float
    local_local: float


def stop_losses(way: Way, stop_loss: int) -> Floats:
    """By place: the running time that a train saves by not stopping. No run shrinks to nothing."""
    runs = way.arrival[1:] - way.departure[:-1]
    return np.r_[0, np.clip(np.minimum(runs[:-1], runs[1:]) - 2, 0, stop_loss), 0]


@dataclass(frozen=True, eq=False)
class Pattern:
    flows: Flows
    losses: Floats
    separation: int
    express: int  # trains an hour
    local: int
    stops: Flags  # of the express
    overtakes: tuple[int, ...] = ()  # places where each express passes the local before it
    longest: Floats | None = None  # by place: the most seconds between two trains that stop

    @cached_property
    def gained(self) -> tuple[Floats, Floats]:
        """By place: the seconds that an express has gained on a local, arriving and leaving."""
        way, skips = self.flows.way, ~self.stops
        saved = (way.departure - way.arrival + self.losses) * skips
        gained, stops = np.cumsum(saved), np.flatnonzero(self.stops)
        arrival, departure = way.arrival - gained, way.departure - gained
        for here, onward in pairwise(stops.tolist()):
            if onward > here + 1:
                times = way.passing_times(here, onward, departure[here], arrival[onward])
                arrival[here + 1 : onward] = departure[here + 1 : onward] = times
        return way.arrival - arrival, way.departure - departure

    @cached_property
    def stretches(self) -> list[Stretch]:
        way, (arriving, leaving), gap = self.flows.way, self.gained, self.separation
        dwell = way.departure - way.arrival
        stretches = []
        for first, last in pairwise((0, *self.overtakes, len(self.stops) - 1)):
            inner = slice(first + 1, last)
            gains = np.concatenate([leaving[first:last], arriving[first + 1 : last + 1]])
            # A dwell longer than the separation takes its place.
            ahead = (dwell + arriving)[inner].max(initial=gap + gains.max())
            behind = (dwell - leaving)[inner].max(initial=gap - gains.min())
            stretches.append(Stretch(first, last, ahead, behind, dwell[inner].max(initial=gap)))
        return stretches

    @cached_property
    def groups(self) -> list[int]:
        """How many locals follow each express, spread as evenly as the numbers allow."""
        return [
            (k + 1) * self.local // self.express - k * self.local // self.express
            for k in range(self.express)
        ]

    def earliest(self, locals_: int) -> tuple[list[list[float]], float]:
        """After an express: the earliest starts of its locals by stretch, and of the next express.

        At each overtaking the group gains a local at its head and loses its last.
        """
        starts: list[list[float]] = []
        for stretch in self.stretches:
            row = [stretch.express_local]
            for j in range(1, locals_):
                row.append(max(row[-1] + stretch.local_local, starts[-1][j - 1] if starts else 0))
            starts.append(row)
        pairs = zip(starts, self.stretches, strict=True)
        return starts, max(row[-1] + stretch.local_express for row, stretch in pairs)

    @cached_property
    def seconds_needed(self) -> float:
        """Of each hour, with every train as close behind the last as it may be (Eqs. 32–34)."""
        return sum(self.earliest(size)[1] * self.groups.count(size) for size in set(self.groups))

    def gap_excess(self) -> float:
        """The share by which some gap must exceed `longest`, however the trains are spaced."""
        if self.longest is None:
            return 0
        gaps = HOUR / (self.local + self.express * self.stops)
        for stretch in self.stretches if self.express else ():
            around = stretch.local_express + stretch.express_local
            places = slice(stretch.first, stretch.last)
            gaps[places] = np.maximum(gaps[places], around * ~self.stops[places])
        return max(float((gaps / self.longest).max()) - 1, 0)

    @cached_property
    def either(self) -> Floats:
        """The OD of those whom both kinds of train serve: classes L1 and L2."""
        return self.flows.od * (self.stops[:, None] & self.stops)

    @cached_property
    def savings(self) -> Floats:
        """By origin: the seconds that its riders would save if all who can took the express."""
        arriving, leaving = self.gained
        return self.either @ arriving - self.either.sum(axis=1) * leaving

    @cached_property
    def held_riders(self) -> list[float]:
        """By overtaking: the riders an hour who sit through it on a local, held or not."""
        on_locals = self.flows.od - self.either * self.express / (self.express + self.local)
        return [on_locals[:place, place + 1 :].sum() for place in self.overtakes]

    def classes(self) -> dict[str, float]:
        """Riders an hour. L1 gain nothing on an express, L2 do, and L3 cannot use one."""
        either, skipped = self.either.sum(), np.cumsum(~self.stops)
        adjacent = self.either[skipped[:, None] == skipped].sum()
        return {"L1": adjacent, "L2": either - adjacent, "L3": self.flows.od.sum() - either}

    def travel_seconds(self) -> float:
        """An hour's riders in all, as if trains came evenly and had room for everyone."""
        od, trains, either = self.flows.od, self.express + self.local, self.either.sum()
        waiting = HOUR / 2 * (either / trains + (od.sum() - either) / self.local)
        riding = np.vdot(od, self.flows.way.ride_seconds)
        saved = self.savings.sum() * self.express / trains
        return float(waiting + riding - saved + self._held_seconds())

    def _held_seconds(self) -> float:
        seconds, alone = 0.0, self.groups.count(1)
        turn = 2 * HOUR / (self.express + self.local)
        for i in range(len(self.overtakes)):
            before, after = self.stretches[i : i + 2]
            holds = self.express * (before.local_express + after.express_local)
            if i:  # a lone local, overtaken once, waits for the next express to catch it up
                holds += alone * max(turn - before.express_local - before.local_express, 0)
            seconds += self.held_riders[i] * holds / self.local
        return seconds
