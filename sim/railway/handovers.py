"""Where a train goes on as another trip with its passengers: by name in a trip, or by call."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints


class Handover(NamedTuple):
    """At `station`, the train of `trip`, or a portion of it, goes on as the trip `onward`."""

    trip: str  # so that a copy under another id is a train of its own
    station: str
    onward: str


def handover_stops(
    station: str, arriving: Sequence[str], onward: Sequence[str]
) -> tuple[int, int] | None:
    """The places of one trip's last arrival at the station and the other's first departure."""
    if station not in arriving[1:] or station not in onward[:-1]:
        return None
    return len(arriving) - 1 - arriving[::-1].index(station), onward.index(station)


def handover_calls(
    handovers: Iterable[Handover], stations: Mapping[str, Sequence[str]], first: Ints
) -> Ints:
    """Rows of arriving call and onward call, for those whose trips both still call there.

    `stations` holds each trip's stops by id, in the timetable's order.
    """
    first_call, rows = dict(zip(stations, first.tolist(), strict=False)), set()
    for trip, station, onward in handovers:
        stops = handover_stops(station, stations[trip], stations.get(onward, ()))
        if stops and trip != onward:
            rows.add((first_call[trip] + stops[0], first_call[onward] + stops[1]))
    return np.array(sorted(rows), np.int32).reshape(-1, 2)


def copied_handovers(calls: Ints, call_trip: Ints, first: Ints, trips: Ints, starts: Ints) -> Ints:
    """The rows `calls` among copies of `trips`, whose calls begin at `starts`.

    The second copy of a trip hands over to the second copy of the next, and so on.
    """
    trip, order = call_trip[calls], np.argsort(trips, kind="stable")
    low, high = (np.searchsorted(trips[order], trip, side) for side in ("left", "right"))
    copies = (high - low).min(axis=1)
    row = np.repeat(np.arange(len(calls)), copies)
    nth = np.arange(len(row)) - (np.cumsum(copies) - copies)[row]
    return (starts[order[low[row] + nth[:, None]]] + (calls - first[trip])[row]).astype(np.int32)
