"""Ids for added trips, and the operator's blocks that a plan leaves workable."""

import numpy as np
import pandas as pd

from sim.timetable import Ints, Timetable


class TripNames:
    """A train added after the pattern of trip T is called T+1, the next T+2, and so on."""

    def __init__(self, timetable: Timetable) -> None:
        self._ids = timetable.ids.tolist()
        self._table = self._tabulate(2)

    def sort(self, trip: Ints, copy: Ints) -> tuple[Ints, np.ndarray]:
        """The order of the trips by id, and their ids in that order."""
        rank, names = self._table
        if copy.max() >= rank.shape[1]:
            rank, names = self._table = self._tabulate(2 * int(copy.max()))
        ranks = rank[trip, copy]
        order = np.argsort(ranks)
        return order, names[ranks[order]]

    def _tabulate(self, copies: int) -> tuple[Ints, np.ndarray]:
        taken = set(self._ids)
        names = []
        for trip in self._ids:
            # A plan may be optimised again, and then holds such ids already.
            numbers = (n for n in range(1, len(taken) + copies + 1) if f"{trip}+{n}" not in taken)
            names += [trip, *(f"{trip}+{next(numbers)}" for _ in range(copies - 1))]
        ordered, rank = np.unique(np.array(names, object), return_inverse=True)
        return rank.reshape(-1, copies), ordered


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
