"""The choices that constraints 26–31 leave: numbers of trains, and stops that may be skipped."""

import math

from optim.models.express.settings import Settings
from optim.models.single_line.line import PlannedLine
from sim.common.clock import HOUR
from sim.common.errors import InputError
from sim.railway.timetable import Timetable


def totals(
    line: PlannedLine, settings: Settings, peak_flow: float, today: float, gap: float
) -> tuple[list[int], list[str]]:
    """The allowed trains an hour (Eqs. 28–30), and a note if they are not today's."""
    place, trainloads = f"{line.place}.trains", peak_flow / line.capacity
    fewest = max(math.ceil(trainloads / settings.max_load - 1e-9), 1)
    most = fit = int(HOUR // gap)
    if settings.min_load:
        most = min(fit, int(trainloads / settings.min_load + 1e-9))
    if settings.trains is None:
        fewest = max(fewest, settings.min_express + _fewest_locals(settings))
        total = min(max(round(today), fewest), most)
        note = f"Today's {today:.1f} trains an hour break a rule, so the plans run {total}."
        if total >= fewest:
            return [total], [note] * (total != round(today))
    elif allowed := list(range(max(fewest, settings.trains[0]), min(most, settings.trains[1]) + 1)):
        return allowed, []
    raise InputError(
        f"{place}: no number of trains keeps the rules. The plans need at least {fewest} an hour, "
        f"with {peak_flow:,.0f} riders on the busiest section; min_load and the separation allow "
        f"at most {most}. Change trains, max_load, min_load or separation."
    )


def _fewest_locals(settings: Settings) -> int:
    return math.ceil(settings.min_express * settings.locals_per_express[0] - 1e-9)


def mixes(line: PlannedLine, settings: Settings, allowed: list[int]) -> list[tuple[int, int]]:
    """Express and local trains an hour (Eq. 27)."""
    low, high = settings.locals_per_express
    found = [
        (express, total - express)
        for total in allowed
        for express in range(settings.min_express, total)
        if low - 1e-9 <= (total - express) / express <= high + 1e-9
    ]
    if not found:
        raise InputError(
            f"{line.place}: {allowed[-1]} trains an hour cannot be split into at least "
            f"{settings.min_express} expresses with {low:g} to {high:g} locals each. Change "
            "trains, min_express or locals_per_express."
        )
    return found


def fixed_stops(line: PlannedLine, settings: Settings, timetable: Timetable) -> set[str]:
    """The termini (Eq. 26), and the stations named or else the interchanges."""
    if settings.must_stop is None:
        fixed = line.termini | interchanges(line, timetable)
    else:
        fixed = line.termini | set(line.find(settings.must_stop, "must_stop"))
    if len(fixed) == len(line.stations):
        raise InputError(
            f"{line.place}.must_stop: every station is a terminus, an interchange or named "
            "here, so an express could skip none. List only those where it must stop."
        )
    return fixed


def interchanges(line: PlannedLine, timetable: Timetable) -> set[str]:
    """Where another line or a branch crosses, joins or leaves, or lies a walk away."""
    ids, own = line.network.station_ids, set(line.stations)
    found = set()
    for pattern in timetable.patterns.all:
        calls = [ids[station] for station in pattern.stations]
        for i, station in enumerate(calls):
            if station in own and not own.issuperset(calls[max(i - 1, 0) : i + 2]):
                found.add(station)
    for walk in line.network.walks:
        if walk.seconds is not None and len({walk.from_station, walk.to_station} - own) == 1:
            found |= {walk.from_station, walk.to_station} & own
    return found


def stop_limits(line: PlannedLine, settings: Settings, fixed: int) -> tuple[int, int]:
    """The fewest and most stops of an express (Eqs. 26 and 31, both ends included)."""
    stations = len(line.stations)
    fewest = max(settings.min_stops or 0, fixed)
    most = min(settings.max_stops or max(stations - 2, fewest), stations - 1)
    if fewest > most:
        raise InputError(
            f"{line.place}: an express must make at least {fewest} stops and at most {most}, "
            f"of {stations}. Change min_stops, max_stops or must_stop."
        )
    return fewest, most
