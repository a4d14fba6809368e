"""Which unit that comes free takes which departure: the fewest units, then the least empty running.

This is Ceder's deficit function with empty runs put in, solved exactly as a flow of least cost.
Without empty runs each terminal needs its deficit. Each further step saves one unit by the
cheapest change of empty runs, until none can be saved. SciPy has no such flow, and its assignment
needs a cell for every pair of trips.
"""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.common.compiling import Array, compiled
from sim.railway.fleet import deficit

NO_WAY = 1 << 30  # seconds of an empty run for which there is no track
_FAR = 1 << 60
# How the search reached an event. From 0 up: along empty run `k` as 2k, or undoing it as 2k + 1.
_DAY_END, _EARLIER, _LATER = -1, -2, -3


class Moves(NamedTuple):
    """Units that leave a terminal with a trip, or that come free there after one."""

    trip: Ints
    station: Ints
    time: Ints


class Chains:
    """`runs[a, b]` is the seconds, 1 or more, of an empty run from station `a` to `b`."""

    def __init__(self, leaving: Moves, freed: Moves, runs: Ints) -> None:
        trip, station, time = (
            np.concatenate(both).astype(np.int64) for both in zip(freed, leaving, strict=True)
        )
        leaves = np.arange(len(trip)) >= len(freed.trip)
        order = np.lexsort((leaves, time, station))
        self._events = events = Moves(trip[order], station[order], time[order])
        self._leaves = leaves = leaves[order]
        source, target = _useful_runs(events, leaves, runs)
        first = np.flatnonzero(np.diff(events.station, prepend=-1, append=-2))
        seconds = runs[events.station[source], events.station[target]].astype(np.int64)
        units, used = _save_units(first, np.where(leaves, 1, -1), source, target, seconds)
        self.units = int(units)
        self._empty_runs = np.repeat(source, used), np.repeat(target, used)

    def links(self) -> list[tuple[int, int]]:
        """Pairs of trips that one unit works in turn. The unit that has stood longest goes."""
        sent, coming = defaultdict[int, list](list), defaultdict[int, list](list)
        for source, target in zip(*(ends.tolist() for ends in self._empty_runs), strict=True):
            sent[source].append(target)
        trip, station, _ = (column.tolist() for column in self._events)
        standing: dict[int, deque[int]] = defaultdict(deque)
        links, leaves = [], self._leaves.tolist()
        for event in np.lexsort((self._leaves, self._events.time)).tolist():
            here = standing[station[event]]
            if leaves[event]:
                here.extend(coming.get(event, ()))
                if here:
                    links.append((here.popleft(), trip[event]))
            else:
                here.append(trip[event])
                for target in sent.get(event, ()):
                    coming[target].append(here.popleft())
        return links


def _useful_runs(events: Moves, leaves: Array, runs: Ints) -> tuple[Ints, Ints]:
    """From the last unit to come free in time, to the first departure that it can make."""
    freed, leaving = np.flatnonzero(~leaves), np.flatnonzero(leaves)
    here, there = events.station[freed], np.unique(events.station[leaving])[:, None]
    departures = events.station[leaving] << 32 | events.time[leaving]
    made = np.searchsorted(departures, there << 32 | events.time[freed] + runs[here, there])
    useful = (np.append(events.station[leaving], -1)[made] == there) & (here != there)
    useful[:, :-1] &= (made[:, :-1] != made[:, 1:]) | (here[:-1] != here[1:])
    return freed[np.nonzero(useful)[1]], leaving[made[useful]]


@compiled
def _save_units(
    first: Array, steps: Array, source: Array, target: Array, seconds: Array
) -> tuple[int, Array]:
    """The fewest units, and how many make each empty run from event `source` to `target`.

    Terminal `t` has the events `first[t]` up to `first[t + 1]`, with `steps` as for `deficit`.
    """
    terminals, events = len(first) - 1, len(steps)
    overnight, standing = np.empty(terminals, np.int64), np.empty(events, np.int64)
    cost, via = np.empty(events, np.int64), np.empty(events, np.int64)
    used, units = np.empty(len(source), np.int64), 0
    for run in range(len(source)):
        used[run] = 0
    for t in range(terminals):
        level = overnight[t] = deficit(steps[first[t] : first[t + 1]])
        units += level
        for event in range(first[t], first[t + 1]):
            level -= steps[event]
            standing[event] = level
    for _ in range(units):
        # Bellman and Ford's search, from a unit left over at night to one needed in the morning.
        for event in range(events):
            cost[event], via[event] = _FAR, _DAY_END
        for t in range(terminals):
            if standing[first[t + 1] - 1] > 0:
                cost[first[t + 1] - 1] = 0
        for _ in range(events):
            for t in range(terminals):
                for event in range(first[t] + 1, first[t + 1]):
                    if cost[event - 1] < cost[event]:
                        cost[event], via[event] = cost[event - 1], _EARLIER
                for event in range(first[t + 1] - 2, first[t] - 1, -1):
                    if standing[event] > 0 and cost[event + 1] < cost[event]:
                        cost[event], via[event] = cost[event + 1], _LATER
            settled = True
            for run in range(len(source)):
                a, b = source[run], target[run]
                if cost[a] + seconds[run] < cost[b]:
                    cost[b], via[b], settled = cost[a] + seconds[run], 2 * run, False
                elif used[run] > 0 and cost[b] < _FAR and cost[b] - seconds[run] < cost[a]:
                    cost[a], via[a], settled = cost[b] - seconds[run], 2 * run + 1, False
            if settled:
                break
        best, least = -1, _FAR
        for t in range(terminals):
            if overnight[t] > 0 and cost[first[t]] < least:
                best, least = t, cost[first[t]]
        if best < 0:
            break
        overnight[best] -= 1
        units, event = units - 1, first[best]
        for _ in range(events):
            way = via[event]
            if way == _DAY_END:
                standing[event] -= 1
                break
            if way == _EARLIER:
                event -= 1
                standing[event] += 1
            elif way == _LATER:
                standing[event] -= 1
                event += 1
            else:
                used[way >> 1] += -1 if way & 1 else 1
                event = target[way >> 1] if way & 1 else source[way >> 1]
    return units, used
