"""Turns a plan into a timetable, with ids for added trips and the blocks that still work."""

from dataclasses import replace
from itertools import count, islice

import numpy as np
import pandas as pd

from optim.models.connections.tables import PlanTrips
from sim.common.arrays import Ints
from sim.railway.timetable import Timetable


class Drafts:
    """A train added after the pattern of trip T is called T+1, the next T+2, and so on."""

    def __init__(self, today: Timetable, most_copies: Ints) -> None:
        taken, names = set(today.ids), []
        for trip, copies in zip(today.ids, most_copies.tolist(), strict=True):
            # A plan may be optimised again, and then holds such ids already.
            free = (name for n in count(1) if (name := f"{trip}+{n}") not in taken)
            names += [trip, *islice(free, copies - 1)]
        self.today = today
        self._names, ranks = np.unique(np.array(names, object), return_inverse=True)
        self.ranks = np.concatenate([[0], np.cumsum(most_copies)]), ranks

    def of(self, plans: PlanTrips, row: int = 0, day: Timetable | None = None) -> Timetable:
        """`day` is today's timetable as it ran on some day, whose delays the plan then has too."""
        own = slice(*plans.ends[row : row + 2])
        moved = (self.today if day is None else day).rearranged(plans.trips[own], plans.shifts[own])
        return replace(moved, ids=self._names[plans.ranks[own]])


def without_broken_blocks(plan: Timetable, today: Timetable, turnaround: Ints) -> np.ndarray:
    """The plan's blocks, less those in which a unit now lacks a trip or the time to turn.

    `turnaround` is in seconds, by station.
    """
    if not any(today.block):
        return plan.block
    before, after = _links(today), _links(plan, np.isin(plan.ids, today.ids))
    links = before.join(after.add_suffix("_now"))
    needed = pd.Series(turnaround[today.call_station[today.first[1:] - 1]], today.ids)
    least = np.minimum(links.layover, needed[links.index])
    kept = (links.next == links.next_now) & (links.layover_now >= least)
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
