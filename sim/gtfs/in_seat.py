"""Keeps an exported feed's in-seat transfers true to the plan."""

from collections.abc import Mapping

import numpy as np

from sim.common.wording import listed
from sim.gtfs.read import Feed
from sim.gtfs.table import FeedTable
from sim.gtfs.transfers import IN_SEAT
from sim.railway.timetable import Trip


def without_broken(
    rules: FeedTable, feed: Feed, plan: Mapping[str, Trip], notes: list[str]
) -> FeedTable:
    """transfers.txt, less the in-seat rules that held in the feed and do not in the `plan`."""
    before = {trip.id: trip for trip in feed.trips}
    station = {stop: s.id for s in feed.network.stations for stop in s.stops}
    keep, broken, unchecked = np.ones(len(rules), bool), [], []
    columns = ("transfer_type", "from_trip_id", "to_trip_id", "from_stop_id", "to_stop_id")
    for i, row in enumerate(rules.records(*columns)):
        kind, one, other, start, end = row.values()
        if kind.removesuffix(".0") != str(IN_SEAT):
            continue
        known = [trip for trip in (one, other) if trip in before and trip in plan]
        if len(known) == 2:
            stops = _stations(before[one], before[other], station.get(start), station.get(end))
            if _holds(before[one], before[other], *stops):
                keep[i] = _holds(plan[one], plan[other], *stops)
                broken += [f"{one} to {other}"] * (not keep[i])
        elif known and plan[known[0]].departures != before[known[0]].departures:
            unchecked += [f"{one} to {other}"] * bool({one, other} & feed.other_trips)
    if broken:
        notes.append(
            "In-seat transfers dropped from transfers.txt, as the second trip now leaves before "
            f"the first arrives, or they no longer meet: {listed(broken)}."
        )
    if unchecked:
        notes.append(
            "In-seat transfers between a moved trip and one outside the scenario were kept: "
            f"{listed(unchecked)}. Check their times."
        )
    return rules.take(keep)


def _stations(one: Trip, other: Trip, start: str | None, end: str | None) -> tuple[str, str]:
    """Where the first trip hands over, and where the second takes over."""
    if named := start or end:
        return start or named, end or named
    if other.stations[0] in one.stations[1:]:
        return other.stations[0], other.stations[0]
    last = one.stations[-1]
    return last, last if last in other.stations[:-1] else other.stations[0]


def _holds(one: Trip, other: Trip, start: str, end: str) -> bool:
    arrives = dict(zip(one.stations[1:], one.arrivals[1:], strict=True))
    leaves = dict(zip(other.stations[-2::-1], other.departures[-2::-1], strict=True))
    return start in arrives and end in leaves and arrives[start] <= leaves[end]
