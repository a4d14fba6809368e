"""Turns a layout into a timetable, with ids for added trips and the blocks that still work."""

from typing import Any

import numpy as np
import pandas as pd
from numba import njit, uint64

from optim.connections.retiming import Layout
from sim.timetable import Ints, Timetable


class Drafts:
    """A train added after the pattern of trip T is called T+1, the next T+2, and so on."""

    def __init__(self, today: Timetable) -> None:
        self._today, self._ids = today, today.ids.tolist()
        self._table = self._tabulate(2)

    def of(self, layout: Layout) -> Timetable:
        today, (rank, names) = self._today, self._table
        if layout.copy.max() >= rank.shape[1]:
            rank, names = self._table = self._tabulate(2 * int(layout.copy.max()))
        ranks = rank[layout.trip, layout.copy]
        order = ranks.argsort(kind="stable")  # nearly sorted already
        trip = layout.trip[order]
        return Timetable(
            today.network,
            today.patterns,
            names[ranks[order]],
            today.pattern[trip],
            today.capacity[trip],
            today.block[trip],
            today.source[trip],
            *_moved_calls(today.first, today.arrival, today.departure, trip, layout.move[order]),
        )

    def _tabulate(self, copies: int) -> tuple[Ints, np.ndarray]:
        taken = set(self._ids)
        names = []
        for trip in self._ids:
            # A plan may be optimised again, and then holds such ids already.
            numbers = (n for n in range(1, len(taken) + copies + 1) if f"{trip}+{n}" not in taken)
            names += [trip, *(f"{trip}+{next(numbers)}" for _ in range(copies - 1))]
        ordered, rank = np.unique(np.array(names, object), return_inverse=True)
        return rank.reshape(-1, copies), ordered


@njit(cache=True, nogil=True)
def _moved_calls(
    first: Any, arrival: Any, departure: Any, trip: Any, move: Any
) -> tuple[Ints, Ints, Ints]:
    starts = np.zeros(len(trip) + 1, np.int32)
    for i, t in enumerate(trip):
        starts[i + 1] = starts[i] + first[t + 1] - first[t]
    arrivals, departures = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32)
    for i, t in enumerate(trip):
        for call in range(first[t], first[t + 1]):
            old, new = uint64(call), uint64(call - first[t] + starts[i])
            arrivals[new], departures[new] = arrival[old] + move[i], departure[old] + move[i]
    return starts, arrivals, departures


def without_broken_blocks(plan: Timetable, today: Timetable) -> np.ndarray:
    """The plan's blocks, less those in which a unit now lacks a trip or the time to make it."""
    if not any(today.block):
        return plan.block
    before, after = _links(today), _links(plan, np.isin(plan.ids, today.ids))
    links = before.join(after, rsuffix="_now")
    kept = (links.next == links.next_now) & (links.layover_now >= links.layover.clip(upper=0))
    broken = set(links.block[~kept])
    known = set(today.ids)
    return np.array(
        [
            b if i in known and b not in broken else None
            for i, b in zip(plan.ids, plan.block, strict=True)
        ],
        object,
    )


def _links(timetable: Timetable, rows: np.ndarray | slice = slice(None)) -> pd.DataFrame:
    """By trip: the next one in its block, and the time between them."""
    columns = {
        "id": timetable.ids,
        "block": timetable.block,
        "start": timetable.start,
        "end": timetable.end,
    }
    trips = pd.DataFrame(columns)[rows].dropna().sort_values("start")
    following = trips.groupby("block")[["id", "start"]].shift(-1)
    layover = (following.start - trips.end).fillna(0)
    return trips.assign(next=following.id.fillna(""), layover=layover).set_index("id")
