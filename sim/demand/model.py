"""Demand as rows of counts, and the individual passengers drawn from them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.common.arrays import Ints


class Passengers(NamedTuple):
    """In the order that breaks ties in a queue."""

    ids: NDArray[Any]
    time: Ints
    origin: Ints
    destination: Ints

    def take(self, rows: NDArray[Any]) -> "Passengers":
        return Passengers(*(column[rows] for column in self))


class Skipped(NamedTuple):
    """Rows that cannot travel, for one reason."""

    reason: str
    start: Ints
    end: Ints
    people: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Demand:
    """Row `i` is `count[i]` people who travel at some second from `start[i]` to before `end[i]`.

    A passenger list has `ids`, and one row for each person.
    """

    origin: Ints
    destination: Ints
    start: Ints
    end: Ints
    count: NDArray[np.float64]
    ids: NDArray[Any] | None = None
    by_exit: bool = False
    modelled: str = ""
    skipped: tuple[Skipped, ...] = ()
    notes: tuple[str, ...] = field(default=())

    def draw(self, rng: np.random.Generator, start: int, end: int, jitter: int = 0) -> Passengers:
        """The people of every row that touches `start` to `end`. `jitter` blurs a list's times."""
        rows = np.flatnonzero((self.start < end + jitter) & (self.end > start - jitter))
        if self.ids is not None:
            time = self.start[rows] + (
                rng.integers(-jitter, jitter + 1, len(rows)) if jitter else 0
            )
            time = np.maximum(time, 0).astype(np.int32)
            return Passengers(self.ids[rows], time, self.origin[rows], self.destination[rows])
        rows = np.repeat(rows, _whole(self.count[rows], rng))
        time = rng.integers(self.start[rows], self.end[rows], dtype=np.int32)
        # Shuffled ties keep the file's order of stations from deciding who boards first.
        order = np.argsort(time.astype(np.int64) << 32 | rng.permutation(len(rows)))
        rows = rows[order]
        ids = np.arange(1, len(rows) + 1)
        return Passengers(ids, time[order], self.origin[rows], self.destination[rows])

    def skipped_between(self, start: int, end: int) -> dict[str, int]:
        counts = {
            s.reason: float(s.people @ _inside(s.start, s.end, start, end)) for s in self.skipped
        }
        return {reason: round(count) for reason, count in counts.items() if round(count)}

    def matrix(self, stations: int, start: int, end: int) -> NDArray[np.float64]:
        """Expected trips from station to station whose given time falls in `start` to `end`."""
        trips = self.count * _inside(self.start, self.end, start, end)
        pair = self.origin.astype(np.int64) * stations + self.destination
        return np.bincount(pair, trips, stations**2).astype(float).reshape(stations, stations)


def _inside(starts: Ints, ends: Ints, start: int, end: int) -> NDArray[np.float64]:
    """The share of each slice that lies from `start` to `end`."""
    return np.maximum(np.minimum(ends, end) - np.maximum(starts, start), 0) / (ends - starts)


def _whole(counts: NDArray[np.float64], rng: np.random.Generator) -> Ints:
    """Systematic rounding: each row keeps its expected count, and the total is kept within one."""
    floor = np.floor(counts + 1e-9)
    carried = np.floor(np.cumsum(np.maximum(counts - floor, 0)) + rng.random())
    return (floor + np.diff(carried, prepend=0)).astype(np.int64)
