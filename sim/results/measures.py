"""Figures worked out from a run's trace of rides."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.common.clock import LATEST
from sim.engines.trace import Totals
from sim.railway.timetable import Timetable

if TYPE_CHECKING:
    from sim.results.result import Result


class Journeys(NamedTuple):
    exit: Ints  # -1 for the undelivered
    wait: Ints
    missed: Ints


def at_calls(times: Ints, calls: Ints) -> Ints:
    """`times[calls]`, and -1 for the call -1 of a ride never boarded."""
    return np.append(times, np.int32(-1))[calls]


def waits(result: "Result") -> Ints:
    """By ride. Waiting for a train that never comes counts as undelivered, not as a wait."""
    trace = result.trace
    return np.where(
        trace.board >= 0, at_calls(result.timetable.departure, trace.board) - trace.reach, 0
    )


def journeys(result: "Result") -> Journeys:
    riders, routes = result.riders, result.riders.routes
    last = ~riders.continues
    arrived = np.where(routes.found, riders.passengers.time, -1)
    arrived[riders.ride_passenger[last]] = at_calls(
        result.timetable.arrival, result.trace.alight[last]
    )
    return Journeys(
        np.where(arrived >= 0, arrived + routes.egress, -1),
        _sum_by(riders.ride_passenger, waits(result), len(arrived)),
        _sum_by(riders.ride_passenger, result.trace.missed, len(arrived)),
    )


def totals(result: "Result") -> Totals:
    riders, trace, wait, missed = result.riders, result.trace, waits(result), result.trace.missed
    platform = result.leg_platform[riders.routes.leg]
    measured = riders.measured[riders.ride_passenger]
    station = riders.routes.legs.board[riders.routes.leg]
    stations, lost = len(result.timetable.network.stations), result.journeys.exit < 0
    return Totals(
        entry_wait=_sum_by(station, wait * (measured & ~riders.is_transfer), stations),
        transfer_wait=_sum_by(station, wait * (measured & riders.is_transfer), stations),
        stranded=_sum_by(station, missed * measured, stations),
        undelivered=int((lost & riders.measured).sum()),
        all_wait=int(wait.sum()),
        all_stranded=int(missed.sum()),
        all_undelivered=int(lost.sum()),
        peak_crowd=departure_crowds(result.timetable, platform, trace.reach, trace.board)[1],
    )


def train_loads(result: "Result") -> Ints:
    """By call, the passengers on board as the train leaves."""
    trace, calls = result.trace, len(result.timetable.arrival)
    on, off = (
        np.bincount(c[trace.board >= 0], minlength=calls) for c in (trace.board, trace.alight)
    )
    return np.cumsum(on - off)


def platform_limits(timetable: Timetable) -> np.ndarray:
    """By platform; infinite where there is none."""
    stations = timetable.network.stations
    return np.array(
        [stations[p.station].platform_limit or np.inf for p in timetable.patterns.platforms]
    )


def crowd_steps(result: "Result") -> tuple[Ints, Ints, Ints]:
    """Platform, time and crowd from that time on, at every change, sorted by platform and time.

    Whoever gets no train stays until the platform's last train has gone.
    """
    events = _crowd_events(result)
    crowd = np.cumsum((events.astype(np.int8) & 1) * 2 - 1, dtype=np.int32)
    events >>= 1
    last = np.append(events[1:] != events[:-1], True)[: len(events)]
    events, crowd = events[last], crowd[last]
    return events >> 32, events.astype(np.int32), crowd


def _crowd_events(result: "Result") -> Ints:
    """Platform, time and "comes" in one sorted number, built in place as rides run to millions."""
    trace, timetable = result.trace, result.timetable
    platform = result.leg_platform[result.riders.routes.leg]
    closes = np.zeros(len(timetable.patterns.platforms) + 1, np.int32)
    call_platform, calls = _departures(timetable)
    np.maximum.at(closes, call_platform, timetable.departure[calls])
    leave = np.where(trace.board >= 0, at_calls(timetable.departure, trace.board), closes[platform])
    stays = (trace.reach >= 0) & (trace.reach < leave)
    events = np.empty((2, int(stays.sum())), np.int64)
    events[:] = platform[stays]
    events <<= 33
    events[0] |= leave[stays] << 1
    events[1] |= trace.reach[stays] << 1 | 1
    flat = events.reshape(-1)
    flat.sort()
    return flat


def _departures(timetable: Timetable) -> tuple[Ints, Ints]:
    """The platform and number of each call that is not its trip's last."""
    calls = np.flatnonzero(np.diff(timetable.call_trip, append=-1) == 0)
    return timetable.patterns.platform[timetable.call_position[calls]], calls


def departure_crowds(
    timetable: Timetable, platform: Ints, reach: Ints, board: Ints
) -> tuple[Ints, Ints]:
    """The crowd that these rides make as each call leaves, and the most on each platform."""
    call_platform, calls = _departures(timetable)
    begun = reach >= 0
    platform = platform[begun].astype(np.int64) << 32
    # Departures are ranked as rule 5 orders them, since some share a second.
    rank = np.argsort(np.argsort(timetable.departure, kind="stable"))
    left = np.append(rank, len(rank) + LATEST)[board[begun]]
    asked = call_platform.astype(np.int64) << 32
    came = np.searchsorted(np.sort(platform | reach[begun]), asked | timetable.departure[calls])
    went = np.searchsorted(np.sort(platform | left), asked | rank[calls])
    crowd, peak = np.zeros_like(rank), np.zeros(len(timetable.patterns.platforms), np.int64)
    crowd[calls] = came - went
    np.maximum.at(peak, call_platform, crowd[calls])
    return crowd, peak


def _sum_by(group: Ints, values: Ints, groups: int) -> Ints:
    return np.bincount(group, values, groups).astype(np.int64)
