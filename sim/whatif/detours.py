"""Another way for those whose route is gone, or has become too slow."""

import numpy as np
import pandas as pd

from sim.common.arrays import Ints
from sim.common.clock import HOUR
from sim.railway.timetable import Timetable
from sim.results.measures import at_calls
from sim.results.result import Result
from sim.routing.routes import Legs, Routes
from sim.scenario.riders import Riders
from sim.whatif.journey_planner import OFF, ON_BOARD, JourneyPlanner, Ways
from sim.whatif.travellers import Travellers, no_routes

LOOK_AHEAD = 4 * HOUR  # past the arrival that someone with no way left had expected


def divert(people: Travellers, was: Ints, now: Result, news: int, patience: int) -> Travellers:
    """`was` is the exit each expected; `now` is a run of their routes on trains with room for all.

    From the moment `news`, whoever would lose more than `patience` takes the best way on, if
    that is better. Whoever has no way at all, and knows before entering, stays at home.
    """
    now = now.on_whole_trains
    riders, exits = people.riders, now.journeys.exit
    hit = (was >= 0) & ((exits < 0) | (exits - was > patience))
    rows = np.flatnonzero(hit & (np.diff(riders.routes.first) > 0))
    if not len(rows):
        return people
    where = _whereabouts(now, rows, news)
    kept = now.timetable.end >= int(where.time.min())
    kept &= now.timetable.start <= np.where(exits < 0, was + LOOK_AHEAD, exits)[rows].max()
    kept[now.timetable.call_trip[where.call[where.call >= 0]]] = True
    if kept.any():
        penalty = now.scenario.settings.routing.transfer_penalty
        planner = JourneyPlanner(now.timetable.rearranged(np.flatnonzero(kept)), penalty)
        renumbered = np.cumsum(kept[now.timetable.call_trip]) - 1
        chosen, ways = _choose(planner, where.assign(call=at_calls(renumbered, where.call.values)))
        stay = exits[chosen.passenger] - riders.routes.egress[chosen.passenger]
        stay = stay + penalty * chosen.changes_left
        chosen = chosen[(exits[chosen.passenger] < 0) | (chosen.cost < stay)]
        if len(chosen):
            routes = _routes(planner, riders, chosen, ways)
            people = people.with_routes(chosen.passenger.to_numpy(), routes)
        rows = np.setdiff1d(rows, chosen.passenger)
    home = rows[(exits[rows] < 0) & (people.at_gate[rows] >= news)]
    if not len(home):
        return people
    return people.with_routes(home, no_routes(people.riders.routes.legs, len(home)))


def _whereabouts(now: Result, rows: Ints, news: int) -> pd.DataFrame:
    """Each passenger when they hear: on `ride`, which next arrives at `call` (-1 on a platform).

    Someone who is changing trains, or has been waiting since before the news, decides at that
    platform, from the time at which they got there or heard.
    """
    routes, trace, timetable = now.riders.routes, now.trace, now.timetable
    ride, last = routes.first[rows], routes.first[rows + 1] - 1
    while (over := (ride < last) & _by(timetable.arrival, trace.alight[ride], news)).any():
        ride = ride + over
    aboard = _by(timetable.departure, trace.board[ride], news)
    call = np.where(aboard, trace.board[ride] + 1, -1)
    while (gone := (call < trace.alight[ride]) & _by(timetable.departure, call, news)).any():
        call = call + gone
    return pd.DataFrame(
        {
            "passenger": rows,
            "ride": ride,
            "call": call,
            "service": _services(timetable)[1][trace.board[ride]],  # as boarded, if aboard
            "station": routes.legs.board[routes.leg[ride]],
            "time": np.maximum(trace.reach[ride], news),
            "waited": np.maximum(news - trace.reach[ride], 0),
            "changes_left": last - ride,
            "goal": routes.legs.alight[routes.leg[last]],
        }
    )


def _services(timetable: Timetable) -> tuple[Ints, Ints]:
    """By call: the train's service as it arrives, and as it leaves."""
    patterns, at = timetable.patterns, timetable.call_position
    return patterns.arriving_service[at], patterns.position_service[at]


def _by(times: Ints, calls: Ints, moment: int) -> np.ndarray:
    return (calls >= 0) & (at_calls(times, calls) < moment)


def _choose(planner: JourneyPlanner, where: pd.DataFrame) -> tuple[pd.DataFrame, Ways]:
    """The rows of `where` that have a way on, each with the best `way` and the `walk` to it."""
    waiting, aboard = where[where.call < 0], where[where.call >= 0]
    whose, node, walk = planner.from_platforms(waiting.station.values, waiting.time.values)
    starts = [waiting.iloc[whose].assign(node=node, walk=walk + waiting.waited.values[whose])]
    starts += [
        aboard.assign(node=kind * planner.calls + aboard.call, walk=0) for kind in (ON_BOARD, OFF)
    ]
    options = pd.concat(starts, ignore_index=True)
    options = options[(options.call < 0) | planner.can_be_reached(options.node.to_numpy())]
    asked, way = np.unique(
        options.node.to_numpy(np.int64) << 20 | options.goal.to_numpy(np.int64), return_inverse=True
    )
    ways = planner.ways(asked >> 20, asked & 0xFFFFF)
    options = options.assign(way=way, cost=ways.cost[way])
    options = options[np.isfinite(options.cost)].sort_values(["passenger", "cost"], kind="stable")
    return options.drop_duplicates("passenger"), ways


def _routes(planner: JourneyPlanner, riders: Riders, chosen: pd.DataFrame, ways: Ways) -> Routes:
    """The rides already made, then those of the way chosen."""
    old, timetable = riders.routes, planner.timetable
    station, leaving = timetable.call_station, _services(timetable)[1]
    onward = {"way": ways.way, "on": ways.board, "off": ways.alight}
    rides = chosen.merge(pd.DataFrame(onward).assign(change=_changes(planner, ways)), on="way")
    person, own, on, off = (rides[key].to_numpy() for key in ("passenger", "ride", "on", "off"))
    board = np.where(on < 0, old.legs.board[old.leg[own]], station[on])
    service = np.where(on < 0, rides.service, leaving[on])
    legs, leg = np.unique([board, station[off], service], axis=1, return_inverse=True)
    walk = np.where(
        rides.change < 0, old.walk[own] + rides.walk, rides.change * riders.pace[person]
    )

    until = np.zeros(len(old.found), int)
    until[chosen.passenger] = chosen.ride
    made = np.flatnonzero(np.arange(len(old.leg)) < until[riders.ride_passenger])
    person = np.concatenate([riders.ride_passenger[made], person])
    order = np.argsort(person, kind="stable")
    egress = np.rint(ways.egress[chosen.way] * riders.pace[chosen.passenger]).astype(np.int32)
    return Routes(
        old.legs.followed_by(_legs(timetable, legs.astype(np.int32))),
        np.searchsorted(person[order], np.append(chosen.passenger, len(old.found))),
        np.concatenate([old.leg[made], leg + len(old.legs.board)])[order].astype(np.int32),
        np.concatenate([old.walk[made], np.rint(walk)])[order].astype(np.int32),
        old.egress[chosen.passenger] + egress,
        np.ones(len(chosen), bool),
    )


def _changes(planner: JourneyPlanner, ways: Ways) -> Ints:
    """By ride, the walk to it from the ride before; -1 for a way's first."""
    timetable, walks = planner.timetable, np.full(len(ways.way), -1)
    station, (arriving, leaving) = timetable.call_station, _services(timetable)
    later = np.flatnonzero(np.diff(ways.way, prepend=-1) == 0)
    came, goes = ways.alight[later - 1], ways.board[later]
    changes = np.column_stack([station[came], station[goes], arriving[came], leaving[goes]])
    kinds, kind = np.unique(changes, axis=0, return_inverse=True)
    walks[later] = np.array([planner.transfer_walks.walk(*each) for each in kinds.tolist()], int)[
        kind
    ]
    return walks


def _legs(timetable: Timetable, columns: Ints) -> Legs:
    """Each keeps to its line and direction: another's train may be the very one to avoid."""
    board, alight, service = columns
    services = timetable.patterns.services
    barred = frozenset(
        (leg, other)
        for leg, own in enumerate(service.tolist())
        for other in services
        if other != services[own]
    )
    return Legs(board, alight, service, services, barred)
