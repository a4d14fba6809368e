"""What the compiled kernel is handed beside the queues: trains, room to work in, and answers."""

from typing import Any, NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.engines.compiled.queues import QUEUE, TIME_MAX, Queues

NEVER = 1 << 21  # when someone arrives whom no train took

DEPARTURE = np.dtype([(name, np.uint32) for name in ("time", "trip", "call", "position")])
# `call` up to `last` are its departures after the run stops looking.
TRAIN = np.dtype([(name, np.int32) for name in ("room", "call", "last")])
# A slot is one departure as one queue sees it; `head` is the first entrant whom it does not take.
# Each queue ends in two slots without a train: for those who come too late, and who never come.
SLOT = np.dtype([(name, np.uint32) for name in ("time", "call", "row", "head")])
# A changers' slot, for those who come from `since` up to `time`: the call and row of the next train
# that serves them, and sums over the unmeasured and the measured.
BERTH = np.dtype(
    [("sums", np.int64, 2), *((name, np.uint32) for name in ("since", "time", "call", "row"))]
)
STATE = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("trips", "calls", "slots"),  # the most that the run needs room for
            *("until", "departures", "lost", "all_lost"),
            "delivered",  # whether the run before got everyone there
        )
    ]
)
OWED, SETTLED = 1, 2  # an earlier train left people behind for this call; settled people board


class Settled(NamedTuple):
    """By call of a timetable, passengers who are outside the queues: see focus.py."""

    net: Ints
    crowd: Ints
    flags: Ints


class Trains(NamedTuple):
    """Run `r` has the trips `trip[ends[r]:ends[r + 1]]` of a timetable, each moved by its shift."""

    first: Ints
    arrival: Ints
    departure: Ints
    position: Ints  # by trip: that of its first stop
    capacity: Ints
    ends: Ints
    trip: Ints
    shift: Ints


class Answers(NamedTuple):
    """By run."""

    sums: Ints  # by station: entry wait, transfer wait, stranded
    counts: Ints  # the measured undelivered; then everyone's wait, strandings and undelivered
    peak: Ints  # by platform
    upset: Ints  # whether a train filled up where settled people board, which voids the rest
    trace: Ints  # of the last run, unless it is empty


class Memory(NamedTuple):
    """What one thread keeps between runs. Most is never touched, and so costs nothing."""

    state: np.ndarray
    queues: np.ndarray
    horizon: Ints  # by side: how late earlier runs needed trains there
    until: Ints  # by side: how late this run looks
    cursor: Ints  # by queue: its next slot to fill
    seconds: Ints
    departures: np.ndarray  # in time order
    dealt: Ints  # those of them that anyone may wait for
    trains: np.ndarray
    # By call, the first of which is where people "alight" whom no train takes:
    arrival: Ints
    platform: Ints
    net: Ints  # boarding less alighting
    crowd: Ints
    flags: Ints
    # By slot:
    slots: np.ndarray
    berths: np.ndarray
    cutoff: Ints  # the key of the first whom the train left behind
    came: Ints  # by changer: when their train before arrives
    next_reach: Ints  # by block of changers: none who is still to come comes earlier
    # By changing queue, those who wait:
    behind: Ints  # their places
    behind_keys: Ints
    keys: Ints  # scratch


def memory_for(q: Queues, trips: int = 0, calls: int = 0, slots: int = 0) -> Memory:
    def empty(kind: Any, *sizes: int) -> list[np.ndarray]:
        return [np.empty(size, kind) for size in sizes]

    arrays = (
        np.zeros(1, STATE),
        np.empty(len(q.queues), QUEUE),
        *np.zeros((2, len(q.side_opens)), np.int32),
        *empty(np.uint32, len(q.queues), max(TIME_MAX + 2, len(q.position_platform))),
        np.empty(calls, DEPARTURE),
        np.empty(calls, np.uint32),
        np.empty(trips, TRAIN),
        *empty(np.int32, *[calls] * 5),
        np.empty(slots, SLOT),
        np.empty(slots, BERTH),
        np.empty(slots, np.int64),
        np.full(q.changes + 1, NEVER, np.uint32),
        *empty(np.uint32, len(q.block_queue), q.changes + 1),
        *empty(np.int64, q.changes + 1, len(q.words)),
    )
    return Memory._make(arrays)
