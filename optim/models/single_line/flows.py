"""Who rides the line, and what a timetable offers them there."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optim.models.single_line.line import PlannedLine, Way
from sim.common.arrays import Floats, Ints
from sim.common.clock import HOUR
from sim.common.errors import InputError
from sim.railway.network import Service
from sim.railway.timetable import Timetable
from sim.results.measures import at_calls, train_loads
from sim.results.result import Result


@dataclass(frozen=True, eq=False)
class Flows:
    """The measured passengers' rides in one direction, an hour, from place to place."""

    way: Way
    od: Floats

    @cached_property
    def sections(self) -> Floats:
        return section_flows(self.od)

    @property
    def stations(self) -> Floats:
        """Boardings and alightings."""
        return self.od.sum(axis=0) + self.od.sum(axis=1)


class Offer(NamedTuple):
    """One direction's trains in an average hour of the period."""

    trains: Floats  # by section
    places: Floats
    stops: float


def section_flows(od: Floats) -> Floats:
    """Riders on each section, from riders by origin and destination in running order."""
    return np.cumsum(od.sum(axis=1) - od.sum(axis=0))[:-1].clip(min=0)


def study_period(line: PlannedLine, result: Result) -> tuple[int, int]:
    """The scenario's period or, without one, the minutes in which the line's riders set out."""
    riders = result.riders
    rides = np.concatenate([rides_on(line, way, result)[0] for way in line.ways])
    if not len(rides):
        raise InputError(
            f'{line.place}.line: nobody rides "{line.id}" in the period. Check the '
            "period and the demand."
        )
    if result.scenario.settings.period:
        return result.scenario.period
    entry = riders.passengers.time[riders.ride_passenger[rides]]
    return int(entry.min()) // 60 * 60, int(entry.max()) // 60 * 60 + 60


def read_flows(line: PlannedLine, result: Result, hours: float) -> list[Flows]:
    """The result's riders an hour in each direction, over a period of so many `hours`."""
    flows = []
    for way in line.ways:
        _, board, alight = rides_on(line, way, result)
        size = len(way.stations)
        od = np.bincount(board * size + alight, minlength=size**2).reshape(size, size)
        flows.append(Flows(way, od / hours))
    return flows


def rides_on(line: PlannedLine, way: Way, result: Result) -> tuple[Ints, Ints, Ints]:
    """The measured rides on one direction's trains, and the places where each begins and ends.

    The train taken decides, since lines may share a leg. Whoever got none counts where routed.
    """
    riders, timetable, board = result.riders, result.timetable, result.trace.board
    legs, leg = riders.routes.legs, riders.routes.leg
    ours = np.zeros(len(timetable.patterns.all), np.int32)
    ours[[pattern for pattern, _ in _patterns_on(line, way, timetable)]] = 1
    routed = np.array([s == Service(line.id, way.direction) for s in legs.services])
    taken = at_calls(ours[timetable.pattern[timetable.call_trip]], board)
    ids = line.network.station_ids
    pairs = zip(legs.board.tolist(), legs.alight.tolist(), strict=True)
    places = np.array([way.rides.get((ids[a], ids[b]), (0, 0)) for a, b in pairs]).reshape(-1, 2)
    rides = np.flatnonzero(
        np.where(board >= 0, taken > 0, routed[legs.service[leg]])
        & riders.measured[riders.ride_passenger]
        & (places[:, 1] > 0)[leg]
    )
    return rides, places[leg[rides], 0], places[leg[rides], 1]


def simulated_hours(line: PlannedLine, ways: list[Way], result: Result) -> float:
    """Waiting for and riding their trains, with the penalty for a ride that never comes."""
    rides = np.concatenate([rides_on(line, way, result)[0] for way in ways])
    trace, penalty = result.trace, result.scenario.settings.undelivered.seconds
    spent = at_calls(result.timetable.arrival, trace.alight[rides]) - trace.reach[rides]
    return float(np.where(trace.board[rides] >= 0, spent, penalty).sum(dtype=np.int64) / HOUR)


def offer(line: PlannedLine, way: Way, timetable: Timetable, period: tuple[int, int]) -> Offer:
    """A train counts for the gap that follows it, so that the period's edges cut no train off."""
    trains, places = np.zeros((2, len(way.km)))
    stops, hours = 0.0, (period[1] - period[0]) / HOUR
    for pattern, calls in _patterns_on(line, way, timetable):
        trips = np.flatnonzero(timetable.pattern == pattern)
        leaving = (timetable.departure[timetable.first[trips] + c] for c in range(len(calls) - 1))
        share = np.mean([_share(times, period) for times in leaving], axis=0) / hours
        trains[calls[0] : calls[-1]] += share.sum()
        places[calls[0] : calls[-1]] += share @ timetable.capacity[trips]
        stops += share.sum() * len(calls)
    return Offer(trains, places, stops)


def simulated_loads(
    line: PlannedLine, way: Way, result: Result, period: tuple[int, int]
) -> tuple[Floats, Floats]:
    """By section, of the period's trains: the share of all places taken, and of the fullest's."""
    timetable, load = result.planned, train_loads(result)
    carried, places, fullest = np.zeros((3, len(way.km)))
    for pattern, calls in _patterns_on(line, way, timetable):
        trips = np.flatnonzero(timetable.pattern == pattern)
        capacity = timetable.capacity[trips].clip(min=1)
        for call, (here, onward) in enumerate(pairwise(calls)):
            rows, span = timetable.first[trips] + call, slice(here, onward)
            share = _share(timetable.departure[rows], period)
            carried[span] += share @ load[rows]
            places[span] += share @ capacity
            fullest[span] = fullest[span].clip(min=(load[rows] / capacity * (share > 0)).max())
    return carried / np.maximum(places, 1e-9), fullest


def _share(departures: Ints, period: tuple[int, int]) -> Floats:
    """How much of each train's turn, which lasts until the next like it, lies in the period."""
    order = np.argsort(departures, kind="stable")
    begins = departures[order].astype(float)
    gaps = np.diff(begins)
    # The last train of a run, before a pause in its kind of service, gets the gap before it.
    before = np.r_[gaps[:1], gaps] if len(gaps) else np.ones(1)
    after = np.r_[gaps, before[-1]]
    turn = np.where(after > HOUR, np.minimum(before, HOUR), after).clip(min=1)
    share = np.empty(len(order))
    share[order] = (np.clip(begins + turn, *period) - np.clip(begins, *period)) / turn
    return share


def _patterns_on(
    line: PlannedLine, way: Way, timetable: Timetable
) -> Iterator[tuple[int, list[int]]]:
    ids = timetable.network.station_ids
    for number, pattern in enumerate(timetable.patterns.all):
        if pattern.service == (line.id, way.direction):
            places = way.places([ids[station] for station in pattern.stations])
            if places is not None:
                yield number, places


def direction_imbalance(peaks: list[float]) -> float:
    """The busier direction's peak flow over the mean of the two (Li et al., Eq. 35)."""
    return max(peaks) / float(np.mean(peaks))


def diagnostics(flows: list[Flows], long_trip_km: float) -> dict[str, Any]:
    """An imbalance is the largest flow over the mean: 1 is even."""
    directions = [
        {
            "direction": each.way.direction,
            "riders_per_hour": float(each.od.sum()),
            "peak_flow": float(each.sections.max()),
            "section_imbalance": float(each.sections.max() / each.sections.mean()),
            "station_imbalance": float(each.stations.max() / each.stations.mean()),
            "mean_trip_km": float(np.average(each.way.ride_km, weights=each.od)),
            "long_trip_share": float(np.average(each.way.ride_km > long_trip_km, weights=each.od)),
        }
        for each in flows
        if each.od.any()
    ]
    peaks = [float(each.sections.max()) for each in flows]
    return {"direction_imbalance": direction_imbalance(peaks), "directions": directions}


def trip_lengths(flows: list[Flows]) -> pd.DataFrame:
    """Riders an hour, by direction and whole kilometre."""
    tables = []
    for each in flows:
        riders = np.bincount(each.way.ride_km.astype(int).ravel(), each.od.ravel())
        km = np.arange(len(riders))
        columns = {"from_km": km, "to_km": km + 1, "riders_per_hour": riders}
        tables.append(pd.DataFrame({"direction": each.way.direction} | columns))
    return pd.concat(tables, ignore_index=True)
