"""The genes and the operating rules as flat tables, which is how compiled code reads them.

Every time in them is today's. Under a plan it is later by `moved` of the call that it names.
"""

from typing import NamedTuple

import numpy as np

from sim.common.compiling import record_type

FAR = 1 << 29


# A gene moves its stretch of `members`: each of those trips from its departure at `call` on.
# Unless it is zero, its value plus `offset` lies on the grid.
GENE = record_type(int32="first end call lower upper offset")
# Where a trip starts among the calls, `trip_tracks`, `trip_links` and `trip_pools`; then the ends.
TRIP = record_type(int32="call track link pool")
# A train on a section or platform, among those from `low` to `high` that it could ever meet.
TRACK = record_type(int32="enters leaves call out_call low high needed standing")
# A train at a stop, among its line's from `first` to `end`, with the limits of its gap to the next.
STOP = record_type(int32="time call first end shortest longest")
# `call` may be moved at most `slack` seconds later than `after` is.
LINK = record_type(int32="call after slack")
# Units that come to a terminal (`first` to `middle` of `turns`) and leave it (on to `end`). Pools
# `low` to `high` may together need `most` units; or with a `turnaround`, stand that many at once.
POOL = record_type(int32="first middle end low high most turnaround")
TURN = record_type(int32="time call")


class Limits(NamedTuple):
    genes: np.ndarray
    members: np.ndarray
    trips: np.ndarray
    tracks: np.ndarray
    trip_tracks: np.ndarray
    stops: np.ndarray
    call_stop: np.ndarray  # by call: its row of `stops`, or -1
    links: np.ndarray
    trip_links: np.ndarray
    pools: np.ndarray
    trip_pools: np.ndarray
    turns: np.ndarray
    reach: int  # no call moves further
    grid: int
    first_and_last: bool


class Plan(NamedTuple):
    """Of each array, row 0 is the plan as it stands, and row 1 the same with a move on trial."""

    genes: np.ndarray
    moved: np.ndarray  # by call: the seconds by which its departure is later than today's
    units: np.ndarray  # by pool
    times: np.ndarray  # scratch


class Move(NamedTuple):
    """The first `size[0]` of these genes each change by their step."""

    size: np.ndarray
    genes: np.ndarray
    steps: np.ndarray
