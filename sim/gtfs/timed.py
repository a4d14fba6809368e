"""Timed transfers in a timetable that shows the two trains arriving and leaving in one second.

Only those on the platform before a departure board it, so read literally such a change is missed.
"""

from collections.abc import Iterable, Mapping

from sim.gtfs.stops import Stop
from sim.gtfs.transfers import TIMED, TransferRule
from sim.gtfs.trips import FeedTrip


def timed_stops(rules: Iterable[TransferRule], stops: Mapping[str, Stop]) -> set[str]:
    """The platforms at which trains wait for a connection."""
    named = {rule.to_stop for rule in rules if rule.kind == TIMED and rule.seconds <= 0}
    return {s.id for s in stops.values() if s.id in named or s.parent in named} if named else set()


def held(trip: FeedTrip, timed: set[str]) -> FeedTrip:
    """With a dwell of one second wherever it passes a timed transfer with none."""
    departures = list(trip.departures)
    for i in range(1, len(trip.stops) - 1):
        if trip.stops[i] in timed and trip.arrivals[i] == departures[i] < trip.arrivals[i + 1]:
            departures[i] += 1
    return trip._replace(departures=tuple(departures))


def missed(trips: Iterable[FeedTrip], timed: set[str], station: Mapping[str, str]) -> int:
    """How many trains that `held` would delay leave just as one of another route arrives."""
    stations = {station[stop] for stop in timed if stop in station}
    arriving: dict[tuple[str, int], set[str]] = {}
    leaving = []
    for trip in trips if timed else ():
        later = held(trip, timed).departures
        for shift in [start - trip.departures[0] for start in trip.starts] or [0]:
            for i, stop in enumerate(trip.stops):
                if i and station[stop] in stations:
                    moment = station[stop], trip.arrivals[i] + shift
                    arriving.setdefault(moment, set()).add(trip.route)
                    leaving += [moment] * (later[i] != trip.departures[i])
    return sum(len(arriving[moment]) > 1 for moment in leaving)
