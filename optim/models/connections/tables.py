"""A study's rules as flat tables, which is how the compiled repair reads them."""

from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.common.compiling import record_type

EVEN = 10  # the evenness gene runs from 0, today's spacing, to this, equal gaps
NO_LIMIT = 1 << 30
REACH = 16  # how many arrival gaps either way a direction may be nudged
# The columns of `excess`: the worst and the summed excess over each headway limit, and so on.
# BREACHES counts new ones of the operating rules.
SHORT, SHORT_SUM, LONG, LONG_SUM, SWAPS, BREACHES, EDGE = range(7)
DEPARTURES, ARRIVALS, TRACK, PLATFORM = range(4)  # what a series is of
FIRST_TRAIN, LAST_TRAIN = 1, 2
PLAIN, HEAD, TAIL = range(3)  # whether Eq. 27 or Eq. 23 applies to a series
SHARED = -1  # in place of a service, for a section of track or a platform
FLEETS = ("total", "per-line", "any")


LIMITS = record_type(
    int64="min_headway arrival_gap start end fleet grid", float64="least most places_today"
)
# A group is the lines that share track. This is where its rows start in each table; a last row
# holds the ends.
GROUP = record_type(int64="line service gene profile series opposite terminal")
# A service's `shift`, `longer` and `evenness` are genes. One it lacks is a zero past the last gene.
SERVICE = record_type(
    int64="line direction shift longer evenness first end core count most moves gap_after "
    "next_start respaced",
    float64="headway capacity longest",
)
# The trips that may move, by service and in order.
MEMBER = record_type(int64="trip time start", float64="unevenness")
# A series is the times at which trains pass one point: a service's departures or arrivals at a
# stop, or every train's entry to a section. Series that differ by an offset alone share a profile.
SERIES = record_type(int64="profile offset edge owner")
PROFILE = record_type(int64="first end shortest longest kind")
OPPOSITE = record_type(int64="up down tally")  # two arrival series of one line at one stop
TERMINAL = record_type(int64="first end line turnaround room")  # room for the line's trains
# In a profile, `far` is the time at the section's other end; `flag` says that the trip may move.
# At a terminal they are the trip's other end, and that it leaves. `longest` is the rules' limit on
# the gap until the next entry, and `ends` marks a first or last train that they protect.
ENTRY = record_type(int32="trip time far flag longest ends")


class FlatStudy(NamedTuple):
    """The tables of a study: what a plan is made from, and all that it must keep to."""

    limits: np.ndarray
    groups: np.ndarray
    services: np.ndarray
    members: np.ndarray
    lower: Ints
    upper: Ints
    slack: Ints  # how far a service may be shifted beyond another; the last stands for fixed trains
    series: np.ndarray
    profiles: np.ndarray
    opposites: np.ndarray
    terminals: np.ndarray
    entries: np.ndarray
    first_rank: Ints  # by trip: its stretch of `ranks`
    ranks: Ints  # of each trip's id, then of those of its copies
    # What today's timetable breaks or needs, which a plan may too:
    excess: Ints
    together: Ints
    units: Ints


class Work(NamedTuple):
    """One thread's view of the plan in hand."""

    values: Ints
    seamed: Ints
    counted: Ints  # the values that `units` is for
    stale: Ints  # by group: whether its values changed since their repair
    laid: Ints  # by trip: its stretch of `moves`, which is empty if it is dropped
    moves: Ints
    passes: Ints
    steps: Ints  # at the terminal in hand, in the period and over the day: see `deficit`
    lined_up: Ints  # by profile: its stretch of `passes`, its headway, and its excesses
    excess: Ints  # by series
    at_fault: Ints  # by service: whether its headways are worse than today's
    together: Ints  # simultaneous arrivals, by tally, direction and nudge; the middle nudge is none
    units: Ints  # in the period and over the day, by line


class PlanTrips(NamedTuple):
    """By candidate. Plan `p` has the trips `ends[p]` up to `ends[p + 1]`, in order of id."""

    violation: np.ndarray
    places: np.ndarray  # an hour
    ends: Ints
    trips: Ints
    shifts: Ints
    ranks: Ints
