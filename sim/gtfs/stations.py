"""Groups a feed's stops into stations."""

import math
from collections.abc import Iterable
from itertools import combinations

from sim.common.errors import InputError
from sim.gtfs.settings import TimetableSettings, misnamed
from sim.gtfs.stops import STATION, Stop, apart, plain_name
from sim.railway.network import Station

SAME_SPOT = 50  # metres; one train calls at two stops this close only to change platform


def group_stops(
    stops: dict[str, Stop],
    platforms: set[str],
    patterns: Iterable[tuple[str, ...]],
    settings: TimetableSettings,
    key: str,
) -> tuple[list[Station], list[str]]:
    """The stations that hold `platforms`, and a line on each merge that was inferred."""
    _check(stops, settings, key)
    groups: dict[str, list[str]] = {}
    for platform in sorted(platforms):
        groups.setdefault(_top(platform, stops, settings), []).append(platform)
    parents = {stop.parent for stop in stops.values() if stop.kind < STATION}
    groups |= _childless(stops, parents | set(groups))
    for top, members in groups.items():
        if top not in members:
            members.append(top)

    given: dict[str, list[str]] = {}
    for station, named in settings.merge.items():
        for stop in named:
            for top in [top for top, members in groups.items() if stop in members]:
                whole = stop == top or set(groups[top]) == {stop, top}
                moved = groups.pop(top) if whole else [groups[top].pop(groups[top].index(stop))]
                given.setdefault(station, []).extend(moved)
    for station in given.keys() & groups.keys():
        given[station] += groups.pop(station)

    inferred = []
    if settings.infer and settings.merge_distance:
        for tops in _alike(groups, stops, patterns, settings):
            top = min(tops, key=lambda t: (not _is_parent(t, groups), _kind(t, stops), len(t), t))
            members = sorted(member for other in tops for member in groups.pop(other))
            groups[top] = members
            own = [member for member in members if member in platforms]
            if len(own) > 1:
                inferred.append(f"{stops[own[0]].name} ({top}: {' + '.join(own)})")
    stations = [
        _station(top, members, stops)
        for top, members in (groups | given).items()
        if platforms.intersection(members)
    ]
    return stations, sorted(inferred)


def _childless(stops: dict[str, Stop], parents: set[str]) -> dict[str, list[str]]:
    return {s.id: [] for s in stops.values() if s.kind == STATION and s.id not in parents}


def _kind(stop: str, stops: dict[str, Stop]) -> int:
    return 0 if stop not in stops or stops[stop].kind == STATION else 1


def _is_parent(top: str, groups: dict[str, list[str]]) -> bool:
    return len(groups[top]) > 1


def _top(stop: str, stops: dict[str, Stop], settings: TimetableSettings) -> str:
    for _ in range(2):  # a boarding area's parent is a platform
        if stop in stops and stops[stop].parent and stop not in settings.separate:
            stop = stops[stop].parent
    return stop


def _check(stops: dict[str, Stop], settings: TimetableSettings, key: str) -> None:
    named = [(f"{key}.merge.{station}", s) for station, own in settings.merge.items() for s in own]
    named += [(f"{key}.separate", stop) for stop in settings.separate]
    if problems := misnamed(named, stops, "stop"):
        raise InputError(*problems)


def _alike(
    groups: dict[str, list[str]],
    stops: dict[str, Stop],
    patterns: Iterable[tuple[str, ...]],
    settings: TimetableSettings,
) -> list[list[str]]:
    """Sets of groups to merge, nearest first. Two stations that the feed defines stay two."""
    named: dict[str, list[tuple[str, Stop]]] = {}
    for top, members in groups.items():
        for member in members if top not in settings.separate else ():
            if member in stops and not math.isnan(stops[member].lat):
                named.setdefault(plain_name(stops[member].name), []).append((top, stops[member]))
    trains: dict[str, set[int]] = {}
    for i, pattern in enumerate(patterns):
        for stop in pattern:
            trains.setdefault(stop, set()).add(i)
    near, distinct = [], set()
    for namesakes in named.values():
        for (top, one), (other_top, other) in combinations(namesakes, 2):
            if top == other_top or abs(one.lat - other.lat) > 0.02:
                continue
            gap = apart(one, other)
            if gap > SAME_SPOT and trains.get(one.id, set()) & trains.get(other.id, set()):
                distinct |= {(top, other_top), (other_top, top)}
            elif gap <= settings.merge_distance:
                near.append((gap, top, other_top))
    sets: dict[str, list[str]] = {}
    for _, top, other_top in sorted(near):
        ours, theirs = sets.get(top, [top]), sets.get(other_top, [other_top])
        if ours is theirs or any((a, b) in distinct for a in ours for b in theirs):
            continue
        if sum(_is_parent(t, groups) for t in ours + theirs) < 2:
            sets.update(dict.fromkeys(ours + theirs, ours + theirs))
    return list({id(tops): tops for tops in sets.values()}.values())


def _station(station_id: str, members: list[str], stops: dict[str, Stop]) -> Station:
    own = sorted((stops[m] for m in members if m in stops), key=lambda s: s.id != station_id)
    lat, lon = next(((s.lat, s.lon) for s in own if not math.isnan(s.lat)), (None, None))
    names = tuple(sorted({s.name for s in own} - {own[0].name}))
    return Station(station_id, own[0].name, lat, lon, tuple(sorted(members)), other_names=names)
