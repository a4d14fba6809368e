"""Timed transfers in a timetable that shows the two trains arriving and leaving in one second.

Only those on the platform before a departure board it, so read literally such a change is missed.
"""

from collections.abc import Iterable, Mapping

from sim.gtfs.runs import Run
from sim.gtfs.stops import Stop
from sim.gtfs.transfers import TIMED, Rule


def timed_stops(rules: Iterable[Rule], stops: Mapping[str, Stop]) -> set[str]:
    """The platforms at which trains wait for a connection."""
    named = {rule.to_stop for rule in rules if rule.kind == TIMED and rule.seconds <= 0}
    return {s.id for s in stops.values() if s.id in named or s.parent in named} if named else set()


def held(run: Run, timed: set[str]) -> Run:
    """With a dwell of one second wherever it passes a timed transfer with none."""
    departures = list(run.departures)
    for i in range(1, len(run.stops) - 1):
        if run.stops[i] in timed and run.arrivals[i] == departures[i] < run.arrivals[i + 1]:
            departures[i] += 1
    return run._replace(departures=tuple(departures))


def missed(runs: Iterable[Run], timed: set[str], station: Mapping[str, str]) -> int:
    """How many trains that `held` would delay leave just as one of another route arrives."""
    stations = {station[stop] for stop in timed if stop in station}
    arriving: dict[tuple[str, int], set[str]] = {}
    leaving = []
    for run in runs if timed else ():
        later = held(run, timed).departures
        for shift in [start - run.departures[0] for start in run.starts] or [0]:
            for i, stop in enumerate(run.stops):
                if i and station[stop] in stations:
                    moment = station[stop], run.arrivals[i] + shift
                    arriving.setdefault(moment, set()).add(run.route)
                    leaving += [moment] * (later[i] != run.departures[i])
    return sum(len(arriving[moment]) > 1 for moment in leaving)
