"""How short the wait for a first train could be, with the trains that each platform has."""

import numpy as np

from sim.common.clock import HOUR
from sim.results.measures import waits
from sim.results.result import Result

SLICE = 900  # seconds within which people are taken to come at random


def first_wait_hours(result: Result) -> float:
    """Of everyone who rides."""
    return float(waits(result)[~result.riders.is_transfer].sum()) / HOUR


def least_wait_hours(result: Result) -> float:
    """A lower bound on `first_wait_hours`, however the same trains are timed.

    With people coming at rate r(t), n trains do best when their frequency follows the square root
    of r, and the wait is then (∫ √r dt)² / 2n (Newell, 1971). This lets every platform have its own
    best times, and every train take all who wait. Those who come before the first train or never
    board are left out.
    """
    timetable, trace, riders = result.planned, result.trace, result.riders
    leaves = np.diff(timetable.call_trip, append=-1) == 0
    leaves &= timetable.running(riders.horizon[0], riders.horizon[1] + HOUR)[timetable.call_trip]
    size = len(timetable.patterns.platforms) + 1
    platform = timetable.patterns.platform[timetable.call_position[leaves]]
    opens = np.full(size, np.iinfo(np.int32).max)
    np.minimum.at(opens, platform, timetable.departure[leaves])
    at = result.leg_platform[riders.routes.leg]
    counted = ~riders.is_transfer & (trace.board >= 0) & (trace.reach >= opens[at])
    slices = int(trace.reach.max(initial=0)) // SLICE + 1
    cell = at[counted].astype(np.int64) * slices + trace.reach[counted] // SLICE
    people = np.bincount(cell, minlength=size * slices).reshape(size, slices)
    trains = np.maximum(np.bincount(platform, minlength=size), 1)
    return float((np.sqrt(people * SLICE).sum(axis=1) ** 2 / (2 * trains)).sum()) / HOUR
