"""Groups the legs whose passengers wait for the same trains, and so form one queue."""

from typing import NamedTuple

import numpy as np

from sim.common.arrays import Flags, Ints
from sim.routing.boarding import Boarding
from sim.routing.routes import Legs


class LegGroup(NamedTuple):
    """Legs that share a platform and trains."""

    station: int
    platform: int
    positions: tuple[int, ...]


def group_legs(
    legs: Legs, boarding: Boarding, used: Flags
) -> tuple[list[LegGroup], list[list[tuple[int, ...]]], Ints, Ints]:
    """The groups of `used` legs; their hops by stop and train; and each leg's group and stop."""
    offers: dict[int, list[tuple[int, int]]] = {i: [] for i in np.flatnonzero(used).tolist()}
    columns = (boarding.leg, boarding.position, boarding.hop)
    for leg, position, hop in zip(*(c[used[boarding.leg]].tolist() for c in columns), strict=True):
        offers[leg].append((position, hop))
    groups: dict[LegGroup, tuple[int, dict[tuple[int, ...], int]]] = {}
    leg_group, leg_stop = np.zeros(len(used), np.int32), np.zeros(len(used), np.uint32)
    for leg, offered in offers.items():
        positions, hops = zip(*sorted(offered), strict=True) if offered else ((), ())
        group = LegGroup(int(legs.board[leg]), int(boarding.platform[leg]), positions)
        leg_group[leg], stops = groups.setdefault(group, (len(groups), {}))
        leg_stop[leg] = stops.setdefault(hops, len(stops))
    return list(groups), [list(stops) for _, stops in groups.values()], leg_group, leg_stop
