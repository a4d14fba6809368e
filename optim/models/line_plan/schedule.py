"""Turns a line plan into a day's timetable that keeps the operating rules."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optim.models.line_plan.corridor import Corridor
from optim.models.line_plan.duties import Duties, Run
from optim.models.line_plan.market import FAST, LONG, STOPS, TYPES, Market, Plan
from optim.models.line_plan.mending import mended
from optim.models.openings import Spans, merged
from sim.common.arrays import Floats, Ints
from sim.common.clock import LATEST
from sim.common.errors import InputError
from sim.railway.rules import Breach
from sim.railway.separation import Occupations
from sim.railway.timetable import Timetable, Trip
from sim.simulator import Simulator

SHIFTS = np.arange(-20, 21) * 60  # the moves from its ideal time that a train may try
SHIFT_WEIGHT = 0.2  # a minute's shift is as bad as this many minutes held at a station
RIDES = 30_000_000  # the most passengers to simulate, in all, while ordering the trains

Orders = dict[int, Ints]  # by way, the plan's trains in running order
Worked = dict[int, dict[int, Run]]  # by train with a duty, and way


class TrainPath(NamedTuple):
    """A train's times at each station from its first to its last, those it passes included."""

    first: int
    stops: list[int]
    arrive: Ints
    leave: Ints


class Day(NamedTuple):
    timetable: Timetable
    names: np.ndarray  # trip ids by train of the plan and way; empty where it does not run
    breach: Breach | None = None  # one that the plan adds, and that no shift of its trains mends


def first_day(corridor: Corridor, duties: Duties, plan: Plan, flow: Ints) -> Day:
    """Today's timetable with the plan's trains in place of the corridor's, in a first order."""
    return _laid_out(corridor, plan, _orders(corridor.market, flow), duties.worked_by(plan))


def day_timetable(corridor: Corridor, duties: Duties, plan: Plan, flow: Ints) -> Day:
    """As `first_day`, in a better order where that too keeps the rules."""
    draft, worked = first_day(corridor, duties, plan, flow), duties.worked_by(plan)
    timed = sum(all(run.time is not None for run in runs.values()) for runs in worked.values())
    if len(plan) < 2 or timed == len(plan) or corridor.scenario.settings.reaction.upsets_timetable:
        return draft
    orders = _reordered(corridor, plan, _orders(corridor.market, flow), worked, draft)
    day = _laid_out(corridor, plan, orders, worked)
    return draft if day.breach else day


def _orders(market: Market, flow: Ints) -> Orders:
    return {way: running_order(flow[market.way == way]) for way in (0, 1) if market.ways >> way & 1}


def _reordered(
    corridor: Corridor, plan: Plan, orders: Orders, worked: Worked, draft: Day
) -> Orders:
    """Moves one train at a time to another place in the day, if riders who queue wait less."""
    timetable, market, oracle = draft.timetable, corridor.market, corridor.oracle
    riders = oracle.riders(replan=timetable)
    simulator = Simulator(corridor.scenario, riders, "compiled")
    clocks = {way: _demand_clock(corridor, way) for way in orders}
    fixed = {way: _duty_starts(corridor, plan, worked, way) for way in orders}
    trips = {way: np.searchsorted(timetable.ids, draft.names[:, way]) for way in orders}

    def lost_seconds(orders: Orders) -> float:
        starts = timetable.start.copy()
        for way, order in orders.items():
            starts[trips[way][order]] = _wanted(market, plan, order, clocks[way], fixed[way])
        moved = timetable.rearranged(np.arange(len(starts)), starts - timetable.start)
        totals = simulator.run(moved, totals_first=True).totals
        return totals.all_wait + totals.all_undelivered * market.penalty / market.value_of_time

    rng, least = np.random.default_rng([oracle.seed, 0x0DE]), lost_seconds(orders)
    for attempt in range(min(len(orders) * 2 * len(plan) ** 2, RIDES // len(riders.measured))):
        way = list(orders)[attempt % len(orders)]
        order, (one, other) = orders[way].tolist(), rng.choice(len(plan), 2, replace=False)
        if rng.random() < 0.5:
            order[one], order[other] = order[other], order[one]
        else:
            order.insert(other, order.pop(one))
        trial = orders | {way: np.array(order)}
        if (lost := lost_seconds(trial)) < least:
            orders, least = trial, lost
    return orders


def _laid_out(corridor: Corridor, plan: Plan, orders: Orders, worked: Worked) -> Day:
    market, scenario = corridor.market, corridor.scenario
    replaced = {trip.id for trip in corridor.trips}
    trips = [trip for trip in scenario.timetable.trips() if trip.id not in replaced]
    taken = {trip.id for trip in trips}
    ids = np.full((len(plan), 2), "", object)
    sections: list[tuple[str, int, int, int]] = []  # trip, section, when it enters and leaves
    for way, order in orders.items():
        step = 1 - 2 * way
        fixed = _duty_starts(corridor, plan, worked, way)
        wanted = _wanted(market, plan, order, _demand_clock(corridor, way), fixed)
        stops, headway = plan[order, STOPS:][:, ::step], corridor.settings.min_headway
        paths = thread(market, market.km[::step], stops, plan[order, FAST], wanted, headway)
        by_start = sorted(zip(order.tolist(), paths, strict=True), key=lambda p: p[1].leave[0])
        for place, (train, path) in enumerate(by_start):
            if path.arrive[-1] > LATEST:
                raise InputError(
                    f"{scenario.path}: optimise.min_headway: {len(plan)} trains this far apart do "
                    "not fit in a service day. Lower it, or lower max_trains."
                )
            fast, calls = int(plan[train, FAST]), np.array(path.stops) - path.first
            # As on China's railways: odd numbers one way, even the other.
            name = f"{TYPES[fast]}{2 * place + 1 + way:0{len(str(2 * len(plan)))}}"
            while name in taken:
                name += "'"
            ids[train, way], duty = name, worked.get(train, {}).get(way)
            for i, times in enumerate(zip(path.leave, path.arrive[1:], strict=False), path.first):
                sections.append((name, 2 * i + way, *times))
            trips.append(
                Trip(
                    name,
                    *(duty.service if duty else corridor.service(way, fast)),
                    tuple(corridor.stations[::step][s] for s in path.stops),
                    tuple(path.arrive[calls].tolist()),
                    tuple(path.leave[calls].tolist()),
                    int(market.seats[plan[train, LONG]]),
                )
            )
    near = {service.line for service in corridor.nearby.today.patterns.services} | {*corridor.lines}
    draft = Timetable.from_trips(scenario.network, (t for t in trips if t.line in near))
    names, section, enters, leaves = map(np.array, zip(*sections, strict=True))
    trip, nowhere = np.searchsorted(draft.ids, names.astype(object)), np.zeros(len(names), bool)
    held = Occupations([], section, trip, enters, leaves, draft.first[trip], nowhere)
    timetable, breach = mended(draft, held, corridor.settings.min_headway, corridor.nearby)
    if far := [trip for trip in trips if trip.line not in near]:
        timetable = Timetable.from_trips(scenario.network, timetable.trips() + far)
    return Day(timetable, ids, breach)


def running_order(flow: Ints) -> Ints:
    """Spreads each OD pair's seats over the day, and ends on the train that serves most pairs.

    Built from the last train back: the next is the one that keeps every pair closest to its share.
    """
    total, left = np.maximum(flow.sum(axis=1), 1), list(range(flow.shape[1]))
    order = [max(left, key=lambda train: np.count_nonzero(flow[:, train]))]
    while len(order) < flow.shape[1]:
        left.remove(order[-1])
        booked = flow[:, order].sum(axis=1, keepdims=True) + flow[:, left]
        due = total[:, None] * booked.sum(axis=0) / total.sum()
        order.append(left[((booked - due) ** 2 / total[:, None]).sum(axis=0).argmin()])
    return np.array(order[::-1])


def _duty_starts(corridor: Corridor, plan: Plan, worked: Worked, way: int) -> dict[int, float]:
    """By train with a duty, when it has to leave its origin."""
    market, starts = corridor.market, {}
    for train, runs in worked.items():
        if (run := runs.get(way)) and run.time is not None:
            calls = np.flatnonzero(plan[train, STOPS:])[:: 1 - 2 * way]
            before = np.count_nonzero((calls - run.station) * (1 - 2 * way) < 0)
            moving = (
                abs(market.km[run.station] - market.km[calls[0]]) * market.pace[plan[train, FAST]]
            )
            starts[train] = max(run.time - moving - before * (market.dwell + market.stop_loss), 0)
    return starts


def _wanted(
    market: Market, plan: Plan, order: Ints, clock: Floats, fixed: dict[int, float]
) -> Floats:
    """The starts of the trains of `order`. Each `fixed` one takes up the ideal start nearest it."""
    ideal = _ideal_starts(clock, market.seats[plan[order, LONG]])
    for start in fixed.values():
        ideal = np.delete(ideal, abs(ideal - start).argmin())
    free = iter(ideal)
    return np.array([fixed[train] if train in fixed else next(free) for train in order.tolist()])


def _ideal_starts(clock: Floats, seats: Ints) -> Floats:
    """Trains follow the demand: each leaves once its share of the day's riders has turned up."""
    return clock[(len(clock) - 1) * seats.cumsum() // seats.sum()]


def _demand_clock(corridor: Corridor, way: int) -> Floats:
    """The riders' entry times in order, kept between the first train and the last."""
    first, last = corridor.hours[way]
    entry = corridor.entry[(corridor.origin > corridor.destination) == way]
    # A tenth as many again, spread evenly, keeps trains from bunching on a sharp peak.
    times = np.r_[entry.clip(first, last), np.linspace(first, last, len(entry) // 10 + 2)]
    return np.sort(times)


def thread(
    market: Market, km: Floats, stops: Plan, fast: Plan, wanted: Floats, headway: int
) -> list[TrainPath]:
    """Lays the quickest trains first. A later one is overtaken only where it stops."""
    # By section, when each train already laid enters it and leaves it.
    laid: list[Spans] = [[] for _ in km[1:]]
    paths = {}
    earliest, latest = int(wanted.min()) // 60 * 60, int(wanted.argmax())
    for train in np.lexsort((stops.sum(axis=1), fast == 0)).tolist():
        calls = np.flatnonzero(stops[train]).tolist()
        legs = [_leg(market, km[a : b + 1], fast[train]) for a, b in pairwise(calls)]
        ideal = int(np.ceil(wanted[train] / 60)) * 60
        # The last train waits for the last riders.
        starts = np.unique((ideal + SHIFTS).clip(ideal if train == latest else earliest))
        barred = [_barred(leg, laid[a:], headway) for a, leg in zip(calls, legs, strict=False)]
        options = [_path(calls, legs, barred, s, int(market.dwell)) for s in starts.tolist()]
        path = paths[train] = min(
            options,
            key=lambda p: p.arrive[-1] - p.leave[0] + SHIFT_WEIGHT * abs(p.leave[0] - ideal),
        )
        for i in range(len(path.leave) - 1):
            laid[path.first + i].append((int(path.leave[i]), int(path.arrive[i + 1])))
    return [paths[train] for train in range(len(stops))]


def _leg(market: Market, km: Floats, fast: int) -> list[int]:
    """Seconds from leaving a stop to each station up to the next. Half the loss is at each end."""
    seconds = abs(km - km[0]) * market.pace[fast] + market.stop_loss / 2
    seconds[0], seconds[-1] = 0, seconds[-1] + market.stop_loss / 2
    return np.rint(seconds).astype(int).tolist()


def _barred(leg: list[int], laid: list[Spans], headway: int) -> Spans:
    """When a train may not set out on the leg, in order.

    It must be a headway ahead of each other train at both ends of a section, or as far behind.
    """
    shifts = (
        (enters - begins, exits - ends)
        for (begins, ends), others in zip(pairwise(leg), laid, strict=False)
        for enters, exits in others
    )
    return merged((min(pair) - headway, max(pair) + headway) for pair in shifts)


def _path(
    calls: list[int], legs: list[list[int]], barred: list[Spans], ready: int, dwell: int
) -> TrainPath:
    arrive: list[int] = []
    leave: list[int] = []
    for leg, spans in zip(legs, barred, strict=True):
        ready = next((late for early, late in spans if early < ready < late), ready)
        arrive = (arrive or [ready]) + [ready + seconds for seconds in leg[1:]]
        leave += [ready + seconds for seconds in leg[:-1]]
        ready = arrive[-1] + dwell
    return TrainPath(calls[0], calls, np.array(arrive), np.array([*leave, arrive[-1]]))
