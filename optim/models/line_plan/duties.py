"""The calls that any plan must make, so that stations keep their hours and wait none too long."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from optim.models.line_plan.corridor import Corridor
from optim.models.line_plan.market import FAST, STOPS, Plan
from optim.models.line_plan.space import EITHER
from optim.models.openings import latest_next
from sim.common.arrays import Flags, Ints
from sim.railway.network import Service

SHARES = (0.95, 0.85, 0.75, 0.66)  # of the longest gap; the rest is for trains of unlike speeds


class Run(NamedTuple):
    """A train that stops at least at `stops`, and is at `station` at about `time`."""

    service: Service
    stops: Flags
    station: int
    time: int | None  # None: at any time


class Duties(NamedTuple):
    """Each takes one train of a plan. Those with the most stops come first."""

    rows: Plan  # as a plan's: the type, or `EITHER`, and the stops that it must make
    runs: list[dict[int, Run]]  # by way

    def worked_by(self, plan: Plan) -> dict[int, dict[int, Run]]:
        """By train of the plan, the runs of its duty."""
        rows = self.rows[:, None]
        lacking = (rows[..., STOPS:] > plan[:, STOPS:]).sum(axis=2)
        lacking += (rows[..., FAST] != EITHER) & (rows[..., FAST] != plan[:, FAST])
        # Trains with more stops are more alike in speed, and can stand in for each other.
        duty, train = linear_sum_assignment(lacking * plan.size - plan[:, STOPS:].sum(axis=1))
        return {t: self.runs[d] for d, t in zip(duty.tolist(), train.tolist(), strict=True)}


def duty_options(corridor: Corridor) -> Iterator[Duties]:
    """From the fewest, which leave the search most free, to today's trains as they are."""
    for shares in (SHARES, SHARES[2:], ()):
        yield _duties(corridor, shares)


def _duties(corridor: Corridor, shares: Sequence[float]) -> Duties:
    named = [kind.line for kind in corridor.types]
    found = []
    for line in corridor.lines:
        by_way = []
        for way in (0, 1):
            trips = (t for t in corridor.trips if t.line == line and corridor.way(t) == way)
            services = sorted({trip.service for trip in trips})
            runs = [run for s in services for run in _runs(corridor, s, way, shares)]
            by_way.append(sorted(runs, key=lambda run: -run.stops.sum()))
        for pair in zip_longest(*by_way):
            both = {way: run for way, run in enumerate(pair) if run}
            stops = np.any([run.stops for run in both.values()], axis=0)
            kind = named.index(line) if line in named else EITHER
            if kind == EITHER and any(named):
                kind = int(named[1] is None)  # as `Corridor.is_fast` reads it
            found.append(([corridor.market.ways, kind, 0, *stops], both))
    found.sort(key=lambda duty: -sum(duty[0][STOPS:]))
    rows = np.array([row for row, _ in found], np.uint8).reshape(-1, STOPS + len(corridor.stations))
    return Duties(rows, [runs for _, runs in found])


def _runs(corridor: Corridor, service: Service, way: int, shares: Sequence[float]) -> list[Run]:
    """The fewest that any of `shares` gives, spread as evenly as can be. With none, today's."""
    if shares:
        return min((list(_sweep(corridor, service, way, s)) for s in reversed(shares)), key=len)
    runs = []
    for trip in (t for t in corridor.trips if t.service == service and corridor.way(t) == way):
        calls = zip(trip.stations, trip.departures, strict=True)
        if first := next(((corridor.place[s], t) for s, t in calls if s in corridor.place), None):
            runs.append(Run(service, np.isin(corridor.stations, trip.stations), *first))
    return runs


def _sweep(corridor: Corridor, service: Service, way: int, share: float) -> Iterator[Run]:
    """Through the day: a train when the first station is due one, for all that cannot wait.

    Times are those at which a train of today's mean pace would leave the end of the corridor.
    """
    rules, km, names = corridor.rules, corridor.market.km, corridor.network.station_ids
    today = rules.callings
    own = [k for k, calling in enumerate(today.callings) if calling.service == service]
    own = [k for k in own if names[today.callings[k].station] in corridor.place]
    if not own:
        return
    place = np.array([corridor.place[names[today.callings[k].station]] for k in own])
    trips = [trip for trip in corridor.trips if trip.service == service]
    seconds = sum(trip.arrivals[-1] - trip.departures[0] for trip in trips)
    run = sum(abs(corridor.posts[t.stations[-1]] - corridor.posts[t.stations[0]]) for t in trips)
    offset = np.rint(abs(km[place] - km[-way]) * seconds / run).astype(np.int64)
    due, last = (np.array([today.time[today.rows(k)][i] for k in own]) - offset for i in (0, -1))

    def after(times: Ints) -> Ints:
        at = times + offset
        latest = [latest_next(rules, k, at[i : i + 1])[0] for i, k in enumerate(own)]
        return times + np.maximum((share * (latest - at)).astype(np.int64), 60)

    waiting = np.ones(len(own), bool)
    if not rules.settings.first_and_last:
        opens, closes = corridor.hours[way]
        due, last = due.clip(opens, closes), last.clip(opens, closes)
        waiting = after(due) < closes
        # One call is enough for the rest. On a lone line, those with riders get it in any case.
        used = np.isin(place, np.r_[corridor.market.low, corridor.market.high])
        if len(once := place[~waiting & (~used | (len(corridor.lines) > 1))]):
            yield Run(service, np.isin(np.arange(len(km)), once), int(once[0]), None)
    while waiting.any():
        due = np.minimum(due, last[waiting].max())
        time = due[waiting].min()
        following = after(np.full(len(own), time))
        calls = waiting & (due < following[waiting].min())
        stops = np.isin(np.arange(len(km)), place[calls])
        first = np.flatnonzero(calls)[offset[calls].argmin()]
        yield Run(service, stops, int(place[first]), int(time + offset[first]))
        waiting &= ~calls | (time < last)
        due = np.where(calls, following, due)
