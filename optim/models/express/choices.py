"""The choices that constraints 26–31 leave: numbers of trains, and stops that may be skipped."""

import math

from optim.models.express.settings import Settings
from optim.models.single_line.line import PlannedLine
from optim.search.problem import NoPlan
from sim.common.clock import DAY, HOUR
from sim.common.errors import InputError
from sim.railway.timetable import Timetable


def totals(
    line: PlannedLine, settings: Settings, peak_flow: float, today: float, gap: float, locals_: int
) -> tuple[list[int], list[str]]:
    """The allowed trains an hour (Eqs. 28–30), and a note if they are not today's.

    `locals_` an hour keep the longest gap at the stations that an express is likely to skip.
    """
    trainloads = peak_flow / line.capacity
    fewest = max(math.ceil(trainloads / settings.max_load - 1e-9), 1)
    most = fit = int(HOUR // gap)
    if settings.min_load:
        most = min(fit, int(trainloads / settings.min_load + 1e-9))
    if settings.trains is None:
        fewest = max(fewest, settings.min_express + _fewest_locals(settings))
        enough = (
            total
            for total in range(max(round(today), fewest), most + 1)
            if any(local >= locals_ for _, local in _splits(settings, total))
        )
        total = next(enough, min(max(round(today), fewest), most))
        note = (
            f"An express pattern with today's {today:.1f} trains an hour would break a rule, so "
            f"the plans run {total}."
        )
        if total >= fewest:
            return [total], [note] * (total != round(today))
    elif allowed := list(range(max(fewest, settings.trains[0]), min(most, settings.trains[1]) + 1)):
        return allowed, []
    reason = (
        f"No number of trains keeps the rules. The plans need at least {fewest} an hour, "
        f"with {peak_flow:,.0f} riders on the busiest section; min_load and the separation allow "
        f"at most {most}. Change trains, max_load, min_load or separation."
    )
    raise InputError(f"{line.place}.trains: {reason}") if settings.trains else NoPlan(reason)


def _fewest_locals(settings: Settings) -> int:
    return math.ceil(settings.min_express * settings.locals_per_express[0] - 1e-9)


def _splits(settings: Settings, total: int) -> list[tuple[int, int]]:
    low, high = settings.locals_per_express
    return [
        (express, total - express)
        for express in range(settings.min_express, total)
        if low - 1e-9 <= (total - express) / express <= high + 1e-9
    ]


def mixes(line: PlannedLine, settings: Settings, allowed: list[int]) -> list[tuple[int, int]]:
    """Express and local trains an hour (Eq. 27)."""
    if found := [mix for total in allowed for mix in _splits(settings, total)]:
        return found
    low, high = settings.locals_per_express
    reason = (
        f"{allowed[-1]} trains an hour cannot be split into at least {settings.min_express} "
        f"expresses with {low:g} to {high:g} locals each. Change trains, min_express or "
        "locals_per_express."
    )
    raise InputError(f"{line.place}: {reason}") if settings.trains else NoPlan(reason)


def own_longest_gap(settings: Settings, today: float, factor: float) -> int | None:
    """A written locals_per_express says how seldom locals may come, were they evenly spaced."""
    if "locals_per_express" not in settings.model_fields_set:
        return None
    total, ratio = settings.trains[0] if settings.trains else today, settings.locals_per_express[0]
    return min(round(factor * HOUR / max(total * ratio / (1 + ratio), 1)), DAY)


def require_gaps(
    line: PlannedLine, mixes: list[tuple[int, int]], longest: dict[str, float], skippable: list[str]
) -> None:
    """Refuses if even the most trains on offer leave too long a gap, given by station."""
    total, local = max(map(sum, mixes)), max(local for _, local in mixes)
    tightest = min(longest, key=longest.__getitem__)
    loosest = max(skippable, key=longest.__getitem__)
    for trains, kind, station in ((total, "trains", tightest), (local, "locals", loosest)):
        if HOUR / trains > longest[station]:
            raise NoPlan(
                f"With {trains} {kind} an hour, {line.name(station)} would have a train every "
                f"{HOUR / trains:.0f} s, and the operating rules allow {longest[station]:.0f} s. "
                "Raise trains or locals_per_express, or gap_factor under [rules]."
            )


def fixed_stops(line: PlannedLine, settings: Settings, timetable: Timetable) -> set[str]:
    """The termini (Eq. 26), and the stations named or else the interchanges."""
    if settings.must_stop is None:
        fixed = line.termini | interchanges(line, timetable)
    else:
        fixed = line.termini | set(line.find(settings.must_stop, "must_stop"))
    if len(fixed) == len(line.stations):
        if settings.must_stop is None:
            raise NoPlan(
                "Every station is a terminus or an interchange, so an express could skip none. "
                "List those where it must stop as optimise.must_stop."
            )
        raise InputError(
            f"{line.place}.must_stop: every station is a terminus or named here, so an express "
            "could skip none. List only those where it must stop."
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
