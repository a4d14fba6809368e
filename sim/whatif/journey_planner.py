"""The quickest way on from any place and moment, over the trains as they will run.

A time-expanded graph. Each call has three nodes: on the platform as the train is about to leave,
on board as it leaves, and off it as it arrives. Each station has one: journey's end.

`sim.routing.lookup` starts at a gate and takes the first train of each leg. Here one may start on
board, and the best train may be a later one, since the first can be stuck behind a blockage.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from sim.common.arrays import Ints
from sim.railway.timetable import Timetable
from sim.routing.paths import STREET
from sim.routing.transfer_walks import TransferWalks

WAITING, ON_BOARD, OFF, END = range(4)
MOST_CELLS = 10_000_000  # of one table of costs, which bounds the memory used
EPSILON = 1e-4  # SciPy reads a cost of zero as no edge


class Ways(NamedTuple):
    """Way `i` makes the rides whose `way` is `i`, in order, and then walks for `egress[i]`."""

    cost: np.ndarray  # the arrival, with the penalty for each change; infinite if there is no way
    egress: Ints
    way: Ints
    board: Ints  # by ride, calls; -1 for the train that the passenger is already on
    alight: Ints


class JourneyPlanner:
    """Finds ways through one timetable. A change of trains costs `penalty` seconds more."""

    def __init__(self, timetable: Timetable, penalty: int) -> None:
        self.timetable, self.calls, network = timetable, len(timetable.arrival), timetable.network
        patterns, trip = timetable.patterns, timetable.call_trip
        self.transfer_walks = TransferWalks(timetable)
        onward, came = np.diff(trip, append=-1) == 0, np.diff(trip, prepend=-1) == 0
        picks_up, sets_down = np.ones((2, len(patterns.station)), bool)
        for pattern, first in zip(patterns.all, patterns.first.tolist(), strict=False):
            picks_up[[first + i for i in pattern.no_pickup]] = False
            sets_down[[first + i for i in pattern.no_drop_off]] = False
        leaving = np.flatnonzero(onward & picks_up[timetable.call_position])
        self.leaving = self._by_stop(leaving, patterns.position_service)
        arriving = np.flatnonzero(came & sets_down[timetable.call_position])

        self._edges: list[tuple[Ints, Ints, np.ndarray]] = []
        leaves, arrives = timetable.departure, timetable.arrival
        stays = np.flatnonzero(came & onward)
        self._link(ON_BOARD, stays - 1, ON_BOARD, stays, leaves[stays] - leaves[stays - 1])
        self._link(ON_BOARD, arriving - 1, OFF, arriving, arrives[arriving] - leaves[arriving - 1])
        for calls in (calls for services in self.leaving.values() for calls in services.values()):
            self._link(WAITING, calls, ON_BOARD, calls, np.zeros(len(calls)))
            self._link(WAITING, calls[:-1], WAITING, calls[1:], np.diff(leaves[calls]))
        for station, services in self._by_stop(arriving, patterns.arriving_service).items():
            for service, calls in services.items():
                self._link_changes(station, service, calls, penalty)
        start, end, cost = map(np.concatenate, zip(*self._edges, strict=True))
        size = END * self.calls + len(network.stations)
        self.backwards = coo_array((cost + EPSILON, (end, start)), (size, size)).tocsr()

    def _by_stop(self, calls: Ints, position_service: Ints) -> dict[int, dict[int, Ints]]:
        """By station and service, in order of departure."""
        timetable = self.timetable
        stops: dict[int, dict[int, Ints]] = defaultdict(dict)
        stop = timetable.call_station[calls].astype(np.int64) << 20
        stop |= position_service[timetable.call_position[calls]]
        order = np.lexsort((timetable.departure[calls], stop))
        keys, firsts = np.unique(stop[order], return_index=True)
        for key, own in zip(keys.tolist(), np.split(calls[order], firsts[1:]), strict=False):
            stops[key >> 20][key & 0xFFFFF] = own
        return stops

    def _link(self, kind: int, start: Ints, to_kind: int, end: Ints, cost: np.ndarray) -> None:
        self._edges.append((kind * self.calls + start, to_kind * self.calls + end, cost))

    def _link_changes(self, station: int, service: int, calls: Ints, penalty: int) -> None:
        timetable, arrival = self.timetable, self.timetable.arrival[calls]
        for other in sorted(self.transfer_walks.linked[station]):
            if (walk := self.transfer_walks.walk(station, other, service, STREET)) is not None:
                self._link(OFF, calls, END, np.full(len(calls), other), np.full(len(calls), walk))
            for onward, leaving in self.leaving.get(other, {}).items():
                if (walk := self.transfer_walks.walk(station, other, service, onward)) is not None:
                    caught, call = self._first(leaving, arrival + walk)
                    cost = timetable.departure[call] - arrival[caught] + penalty
                    self._link(OFF, calls[caught], WAITING, call, cost)

    def _first(self, leaving: Ints, times: Ints) -> tuple[Ints, Ints]:
        """Which of the times have a train strictly after them, and its call."""
        place = np.searchsorted(self.timetable.departure[leaving], times, "right")
        caught = np.flatnonzero(place < len(leaving))
        return caught, leaving[place[caught]]

    def can_be_reached(self, node: Ints) -> np.ndarray:
        """Nobody gets off a train that runs through, or stays on one that has ended."""
        return np.diff(self.backwards.indptr)[node] > 0

    def from_platforms(self, station: Ints, time: Ints) -> tuple[Ints, Ints, Ints]:
        """The trains that people at stations can start with: whose, the node and the walk."""
        found = [(np.zeros(0, int),) * 3]
        for here in np.unique(station).tolist():
            rows = np.flatnonzero(station == here)
            for other in sorted(self.transfer_walks.linked[here]):
                for service, leaving in self.leaving.get(other, {}).items():
                    if (walk := self.transfer_walks.walk(here, other, STREET, service)) is not None:
                        caught, call = self._first(leaving, time[rows] + walk)
                        found.append((rows[caught], call, np.full(len(call), walk)))
        whose, node, walks = map(np.concatenate, zip(*found, strict=True))
        return whose, node, walks

    def ways(self, node: Ints, goal: Ints) -> Ways:
        """From each node to the station beside it."""
        timetable, size = self.timetable, self.backwards.shape[0]
        kind, call = np.divmod(node, self.calls)
        cost = np.where(kind == OFF, timetable.arrival[call], timetable.departure[call]) * 1.0
        goals, column = np.unique(goal, return_inverse=True)
        egress, steps, batch = np.zeros(len(node), int), [], max(MOST_CELLS // size, 1)
        for low in range(0, len(goals), batch):
            ends = END * self.calls + goals[low : low + batch]
            left, then = dijkstra(self.backwards, indices=ends, return_predecessors=True)
            way = np.flatnonzero((column >= low) & (column < low + batch))
            cost[way] += left[column[way] - low, node[way]]
            way = way[np.isfinite(cost[way])]
            at, board = node[way], np.full(len(way), -1)
            while len(way):
                after = then[column[way] - low, at]
                board = np.where(at < self.calls, at, board)
                off, done = at // self.calls == OFF, after >= END * self.calls
                steps.append((way[off], board[off], at[off] - OFF * self.calls))
                egress[way[done]] = left[column[way[done]] - low, at[done]]
                way, at, board = way[~done], after[~done], board[~done]
        way, board, alight = map(np.concatenate, zip(*steps, (np.zeros(0, int),) * 3, strict=True))
        order = np.argsort(way, kind="stable")
        return Ways(cost, egress, way[order], board[order], alight[order])
