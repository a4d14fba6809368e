"""Keeps an exported feed's in-seat transfers true to the plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sim.common.wording import listed
from sim.gtfs.read import Feed
from sim.gtfs.table import FeedTable
from sim.gtfs.through import SeatRule, with_through_trains
from sim.gtfs.transfers import IN_SEAT, NOT_IN_SEAT
from sim.railway.timetable import Timetable, Trip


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
        one, other = (feed.duplicates.get(trip, trip) for trip in (one, other))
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


def missing_rules(
    plan: Timetable, written: Sequence[Trip], rules: list[SeatRule], notes: list[str]
) -> list[tuple[str, str, int]]:
    """The rules to add so that passengers stay on where they do in the `plan`, and nowhere else.

    Each is two trip ids and a transfer_type. `written` has the plan's trips, with the block and
    the source under which the feed will be read again.
    """
    bare = [replace(trip, through=()) if trip.through else trip for trip in written]
    read = with_through_trains(bare, rules, plan.network, [])
    found = {(handover.trip, handover.onward) for trip in read for handover in trip.through}
    found -= {(rule.from_trip, rule.to_trip) for rule in rules} - _through(plan)
    added = []
    for pairs, kind, title in (
        (_through(plan) - found, IN_SEAT, "to keep the plan's through trains"),
        (found - _through(plan), NOT_IN_SEAT, "where a block would now read as a through train"),
    ):
        added += [(*pair, kind) for pair in sorted(pairs)]
        if names := [" to ".join(pair) for pair in sorted(pairs)]:
            notes.append(f"Rules of type {kind} added to transfers.txt, {title}: {listed(names)}.")
    return added


def rule_row(one: str, other: str, kind: int) -> dict[str, object]:
    return {"from_trip_id": one, "to_trip_id": other, "transfer_type": kind}


def _through(plan: Timetable) -> set[tuple[str, str]]:
    return {(one, other) for one, other in plan.ids[plan.call_trip[plan.through]]}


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
