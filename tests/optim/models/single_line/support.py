"""Small lines, and a check of a timetable's separation that shares no code with the models."""

from itertools import combinations, pairwise, permutations

from optim.search.oracle import Oracle
from optim.study import make_problem
from tests.support import line, scenario


def everywhere(stations, count, start="08:00", end="09:00"):
    return [(start, end, a, b, count) for a, b in permutations(stations, 2)]


def roomy(stations):
    return {"terminal_trains": {stations[0]: 9, stations[-1]: 9}}


def one_line(folder, stations, counts, optimise, *, capacity=1000, rules=None, **keys):
    """Trains every 300 s from 06:00 to 11:00, studied from 08:00 to 09:00.

    The terminals have room for any headway, unless `rules` says otherwise.
    """
    keys = {"dwell": 30, "first": "06:00", "last": "11:00"} | keys
    return scenario(
        folder,
        counts=counts,
        lines={"L": line(stations, **keys)},
        trains={"capacity": capacity},
        period={"start": "08:00", "end": "09:00"},
        optimise=optimise,
        rules=roomy(stations) | (rules or {}),
    )


def model_of(study):
    return make_problem(Oracle(study))


def conflicts(trips, separation, passing=(), only=None):
    """Pairs of trains that come too close or change order, of those that `only` accepts one."""
    found = []
    calls = {
        t.id: dict(zip(t.stations, zip(t.arrivals, t.departures, strict=True), strict=True))
        for t in trips
    }
    for a, b in combinations(trips, 2):
        apart = a.departures[0] > b.arrivals[-1] + 900 or b.departures[0] > a.arrivals[-1] + 900
        if apart or a.direction != b.direction or (only and not (only(a) or only(b))):
            continue
        common = [station for station in a.stations if station in calls[b.id]]
        gaps = {
            s: [y - x for x, y in zip(calls[a.id][s], calls[b.id][s], strict=True)] for s in common
        }
        for here, onward in pairwise(common):
            leaving, arriving = gaps[here][1], gaps[onward][0]
            between = a.stations[a.stations.index(here) + 1 : a.stations.index(onward)]
            between += b.stations[b.stations.index(here) + 1 : b.stations.index(onward)]
            if min(abs(leaving), abs(arriving)) < separation:
                found.append((a.id, b.id, here, "too close"))
            if leaving * arriving < 0 and not set(between) & set(passing):
                found.append((a.id, b.id, here, "overtakes"))
        for station in set(common[1:-1]) - set(passing):
            (a_in, a_out), (b_in, b_out) = calls[a.id][station], calls[b.id][station]
            if a_in < b_out and b_in < a_out:
                found.append((a.id, b.id, station, "share the platform"))
    return found


def is_planned(trip):
    return trip.id.endswith(("_express", "_local", "_long", "_short", "_all"))
