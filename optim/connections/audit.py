"""Measures how far a layout of trips breaks the timing rules. Compiled: repair calls it often.

A series is the times at which trains pass one point: a service's departures or arrivals at a stop,
or every train's entry to one section of track.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from sim.timetable import Ints

# The columns of an audit: the worst and the summed excess over each headway limit, and so on.
SHORT, SHORT_SUM, LONG, LONG_SUM, EDGE, SWAPS = range(6)
PLAIN, HEAD, TAIL = range(3)  # whether Eq. 27 or Eq. 23 applies to a series
NO_LIMIT = 1 << 30
REACH = 16  # how many arrival gaps either way a direction may be nudged


class Series(NamedTuple):
    entry_start: Ints  # by trip: its stretch of `entries`
    entries: Ints  # rows of: series, time, and time at the section's far end
    retimed: Ints  # by trip
    limits: Ints  # by series: shortest gap, longest gap, and PLAIN, HEAD or TAIL
    opposite: Ints  # rows of: two arrival series of one line at one stop, and the tally they go to
    tallies: int
    arrival_gap: int
    period_start: int
    period_end: int


@njit(cache=True, nogil=True)
def audit(series: Series, trip: Any, move: Any, copy: Any) -> tuple[Any, Any]:
    """The excesses by series, and the simultaneous arrivals by tally, direction and nudge.

    The middle nudge is none. The others say how many there would be if that direction moved.
    """
    entry_start, entries, retimed, limits, opposite, tallies, arrival_gap, begin, end = series
    first = np.zeros(len(limits) + 1, np.int64)
    for t in trip:
        for e in range(entry_start[t], entry_start[t + 1]):
            first[entries[e, 0] + 1] += 1
    first = np.cumsum(first)
    fill = first[:-1].copy()
    # Each passing train is one integer that sorts by time; its low bits say which it is.
    passes = np.empty(first[-1], np.int64)
    for i, t in enumerate(trip):
        for e in range(entry_start[t], entry_start[t + 1]):
            s = entries[e, 0]
            key = (entries[e, 1] + move[i]) << 42 | e << 18 | i
            at = fill[s]
            fill[s] += 1
            while at > first[s] and passes[at - 1] > key:
                passes[at] = passes[at - 1]
                at -= 1
            passes[at] = key

    excess = np.zeros((len(limits), 6), np.int64)
    for s in range(len(limits)):
        shortest, longest, edge = limits[s, 0], limits[s, 1], limits[s, 2]
        before = far_before = was_retimed = headway = 0
        latest_today, head, tail = -1, NO_LIMIT, NO_LIMIT
        for at in range(first[s], first[s + 1]):
            time, e, i = passes[at] >> 42, passes[at] >> 18 & 0xFFFFFF, passes[at] & 0x3FFFF
            far, is_retimed = entries[e, 2] + move[i], retimed[trip[i]]
            if at > first[s] and is_retimed | was_retimed:
                short, long = (
                    shortest - min(time - before, far - far_before),
                    time - before - longest,
                )
                if short > 0:
                    excess[s, SHORT] = max(excess[s, SHORT], short)
                    excess[s, SHORT_SUM] += short
                if long > 0:
                    excess[s, LONG] = max(excess[s, LONG], long)
                    excess[s, LONG_SUM] += long
                headway = max(headway, (time - before) * (is_retimed & was_retimed))
            if copy[i] == 0:
                excess[s, SWAPS] += entries[e, 1] < latest_today
                latest_today = entries[e, 1]
            if time >= begin:
                head = min(head, time - begin + 1)
            if time <= end:
                tail = end - time
            before, far_before, was_retimed = time, far, is_retimed
        lapse = head if edge == HEAD else tail
        if edge != PLAIN and headway and lapse < NO_LIMIT and before > end:
            excess[s, EDGE] = max(lapse - headway, 0)

    together = np.zeros((tallies, 2, 2 * REACH + 1), np.int64)
    for row in range(len(opposite)):
        up, down = first[opposite[row, 0]], first[opposite[row, 1]]
        while up < first[opposite[row, 0] + 1] and down < first[opposite[row, 1] + 1]:
            apart = (passes[up] >> 42) - (passes[down] >> 42)
            if abs(apart) < (REACH + 1) * arrival_gap:
                one = retimed[trip[passes[up] & 0x3FFFF]]
                other = retimed[trip[passes[down] & 0x3FFFF]]
                tally = together[opposite[row, 2]]
                for i in range((2 * REACH + 1) * (one | other)):
                    nudge = (i - REACH) * arrival_gap
                    tally[0, i] += abs(apart + nudge * one) < arrival_gap
                    tally[1, i] += abs(apart - nudge * other) < arrival_gap
            up += apart <= 0
            down += apart > 0
    return excess, together
