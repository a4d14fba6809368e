"""Finds stations near enough to change between, where the feed is silent."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sim.gtfs.settings import TimetableSettings
from sim.gtfs.stops import Stop, metres, plain_name
from sim.gtfs.transfers import PlatformUse, street_walk
from sim.railway.network import Station, Walk

NEARBY = 250  # metres within which a pair that stays unlinked is worth a mention


class Interchanges(NamedTuple):
    walks: list[Walk]
    linked: list[str]
    unlinked: list[str]


def infer_interchanges(
    stations: Sequence[Station],
    stops: dict[str, Stop],
    usage: PlatformUse,
    ruled: set[tuple[str, str]],
    barred: set[tuple[str, str]],
    settings: TimetableSettings,
    default: int,
) -> Interchanges:
    """`ruled` holds the pairs of stations that the feed links, `barred` those it keeps apart."""
    found = Interchanges([], [], [])
    if not settings.infer:
        return found
    served = sorted((s for s in stations if s.id in usage), key=lambda s: s.id)
    reach = max(settings.interchange_distance, settings.walk_distance, NEARBY)
    # A feed that links some stations is taken to have left the others unlinked on purpose.
    silent = all(start == end for start, end in ruled)
    for one, other, gap in _pairs(served, stops, reach):
        lines = [{service.line for service in usage[s.id]} for s in (one, other)]
        if lines[0] & lines[1] or {(one.id, other.id), (other.id, one.id)} & (ruled | barred):
            continue
        ours, theirs = (set(plain_name(s.name).split()) for s in (one, other))
        alike = ours <= theirs or theirs <= ours
        limit = max(settings.walk_distance, settings.interchange_distance if alike else 0)
        apart = {*one.stops, *other.stops} & set(settings.separate)
        pair = f"{one.name} ({one.id}) – {other.name} ({other.id}), {gap:.0f} m"
        if silent and limit and gap <= limit and not apart:
            seconds = street_walk(gap, default)
            found.walks.append(Walk(one.id, other.id, seconds, from_feed=True))
            found.walks.append(Walk(other.id, one.id, seconds, from_feed=True))
            found.linked.append(f"{pair}, {seconds} s")
        elif gap <= NEARBY:
            found.unlinked.append(pair)
    return found


def _pairs(
    stations: Sequence[Station], stops: dict[str, Stop], reach: float
) -> Iterator[tuple[Station, Station, float]]:
    """Stations within `reach`, measured between their nearest stops."""
    points = sorted(
        (stops[stop].lat, stops[stop].lon, i)
        for i, station in enumerate(stations)
        for stop in station.stops
        if stop in stops and not np.isnan(stops[stop].lat)
    )
    lat, lon, owner = np.array(points).reshape(-1, 3).T
    gaps: dict[tuple[int, int], float] = {}
    for i, end in enumerate(np.searchsorted(lat, lat + reach / 111_000, "right")):
        gap = metres(lat[i], lon[i], lat[i:end], lon[i:end])
        for j in np.flatnonzero((gap <= reach) & (owner[i:end] != owner[i])):
            a, b = sorted((int(owner[i]), int(owner[i + j])))
            gaps[a, b] = min(gaps.get((a, b), reach), float(gap[j]))
    return ((stations[a], stations[b], gap) for (a, b), gap in sorted(gaps.items()))
