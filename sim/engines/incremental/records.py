"""What the incremental engine keeps of a simulated day."""

from typing import NamedTuple

import numpy as np

from sim.common.compiling import record_type

NONE = -1
SLICE = 300  # seconds: the steps in which a run can leave out some times of day
NEVER = 1 << 29  # when someone comes whose train before never did

# What is known of a ride before any run. `walk` holds a first ride's time at the platform, `order`
# breaks ties in a queue, and a journey lasts from `start` to its last train's arrival.
_KNOWN = "queue stop walk order onward start enters"
KNOWN = record_type(int32=_KNOWN)
# A ride is in two linked lists: between `before` and `after` in its bucket, and between `ahead`
# and `behind` among those who change trains where it ends.
RIDE = record_type(int32=f"{_KNOWN} reach slot board alight missed before after ahead behind")
# A ride's key is its reach and then its order. A departure takes those whose key is below `limit`.
CALL = record_type(int64="limit", int32="arrival departure boards alights exits changers")
# A departure as one queue sees it. Each queue's last slot has no train, and takes everyone.
SLOT = record_type(int64="limit", int32="time call row")
# A queue's rides are kept in buckets by time, of 2 ** `grain` seconds each.
QUEUE = record_type(int32="first_slot last_slot first_bucket last_bucket grain")
# `fault` is its first call with too many on board, or with room for people whom it left behind.
TRIP = record_type(int64="crowded", int32="capacity comfort fault excess touched")
# In seconds, but for the times that people are `stranded` and the people who are `lost`.
SUMS = ("journey", "wait", "stranded", "crowded", "lost")
TALLY = record_type(int64=" ".join(SUMS), int32="touched")


class QueueLayout(NamedTuple):
    """What all days share: who can take which train."""

    queues: np.ndarray
    first_call: np.ndarray  # by trip
    call_trip: np.ndarray
    first_visit: np.ndarray  # by call: its stretch of `visits`
    end_visit: np.ndarray
    visits: np.ndarray  # rows of a queue, and the row of `hop` for this train
    hop: np.ndarray  # the number of stops to ride, by row plus a ride's `stop`


class DayState(NamedTuple):
    """One simulated day; or several, where each array has a row for each."""

    tally: np.ndarray
    rides: np.ndarray
    calls: np.ndarray
    slots: np.ndarray
    trips: np.ndarray
    buckets: np.ndarray  # the first ride in each
    touched: np.ndarray  # the trips whose loads are yet to be checked
    found: np.ndarray  # scratch
