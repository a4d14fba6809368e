"""What the compiled kernel works on: queues, trips, room to work in, and the figures it gives."""

from typing import Any, NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.common.compiling import record_type

# A ride is one 32-bit word. From the top bit down: an entrant's time at the platform or a changer's
# walk, the stop to alight at (numbered within the queue), "rides on" and "is measured".
TIME_SHIFT, STOP_SHIFT, RIDES_ON, MEASURED = 13, 2, 2, 1
TIME_MAX, STOP_MASK = (1 << 19) - 1, (1 << 11) - 1
NOBODY = (1 << 32) - 1
SCAN = 32  # places looked through at a time; each queue is filled up with NOBODY to whole blocks
NEVER = 1 << 21  # when someone arrives whom no train took

# `start` to `end` is its stretch of `words`, and `onward` how many of those people ride on. From
# `first_slot` on, the fields are the kernel's: `behind` is how many its last train left, `waiting`
# how many want the present one, `looked` whether its blocks' `next_reach` is set, and `busy` the
# last departure that anyone waited for.
QUEUE = record_type(
    int64="platform station zone start end onward wait all_wait stranded all_stranded "
    "first_slot last_slot slot behind waiting looked busy"
)
DEPARTURE = record_type(uint32="time trip call position")
# `call` up to `last` are its departures after the run stops looking.
TRAIN = record_type(int32="room call last")
# A slot is one departure as one queue sees it; `head` is the first entrant whom it does not take.
# Each queue ends in two slots without a train: for those who come too late, and who never come.
SLOT = record_type(uint32="time call row head")
# A changers' slot, for those who come from `since` up to `time`: the call and row of the next train
# that serves them, and sums over everyone and over the measured.
WINDOW = record_type(int64="everyone measured", uint32="since time call row")
# `trips`, `calls` and `slots` are the most that the run needs room for; `delivered` is whether the
# run before got everyone there.
STATE = record_type(int64="trips calls slots until departures lost all_lost delivered")
OWED, SETTLED = 1, 2  # an earlier train left people behind for this call; settled people board


class Queues(NamedTuple):
    queues: np.ndarray  # of QUEUE, as at the start; those of changers come first
    # By place in a queue. Entrants are in order, and changers nearly so within a cohort.
    words: Ints
    rides: Ints
    onward: Ints  # the place of the next ride; for the last one, `changes`
    measured_before: Ints  # a running count
    block_queue: Ints  # by block of changers
    # A cohort is the changers of a queue who are on their nth ride and share the two low bits of
    # their words. Rows of queue, start, end and those bits; second rides come first.
    cohorts: Ints
    visit_start: Ints  # by position: its stretch of `visits`
    visits: Ints  # rows of a queue and its row of `hop`; row 0 if the train does not serve it
    hop: Ints  # the number of stops to ride, by row plus stop
    position_platform: Ints
    # A boarding zone is the queues and positions that visits link; mostly one platform.
    position_zone: Ints
    zone_opens: Ints  # when its first passenger can come
    changing_queues: int
    changes: int  # the places in those queues
    opens: int  # when the first passenger reaches a platform


class Settled(NamedTuple):
    """By call of a timetable, passengers who are outside the queues: see focus.py."""

    net: Ints
    crowd: Ints
    flags: Ints


class RunTrips(NamedTuple):
    """Run `r` has the trips `trip[ends[r]:ends[r + 1]]` of a timetable, each moved by its shift."""

    first: Ints
    arrival: Ints
    departure: Ints
    position: Ints  # by trip: that of its first stop
    capacity: Ints
    ends: Ints
    trip: Ints
    shift: Ints


class RunFigures(NamedTuple):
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
    horizon: Ints  # by zone: how late earlier runs needed trains there
    until: Ints  # by zone: how late this run looks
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
    windows: np.ndarray
    cutoff: Ints  # the key of the first whom the train left behind
    came: Ints  # by changer: when their train before arrives
    next_reach: Ints  # by block of changers: none who is still to come comes earlier
    # By changing queue, those who wait:
    behind: Ints  # their places
    behind_keys: Ints
    keys: Ints  # scratch


def memory_for(q: Queues, trips: int = 0, calls: int = 0, slots: int = 0) -> Memory:
    def zeros(kind: Any, *sizes: int) -> list[np.ndarray]:
        return [np.zeros(size, kind) for size in sizes]

    arrays = (
        np.zeros(1, STATE),
        np.empty(len(q.queues), QUEUE),
        *np.zeros((2, len(q.zone_opens)), np.int32),
        *zeros(np.uint32, len(q.queues), max(TIME_MAX + 2, len(q.position_platform))),
        np.empty(calls, DEPARTURE),
        np.empty(calls, np.uint32),
        np.empty(trips, TRAIN),
        *zeros(np.int32, *[calls] * 5),
        np.empty(slots, SLOT),
        np.empty(slots, WINDOW),
        np.empty(slots, np.int64),
        np.full(q.changes + 1, NEVER, np.uint32),
        *zeros(np.uint32, len(q.block_queue), q.changes + 1),
        *zeros(np.int64, q.changes + 1, len(q.words)),
    )
    return Memory._make(arrays)
