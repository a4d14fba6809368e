"""Another way for those whose route is gone, or has become too slow."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sim.clock import HOUR
from sim.measures import at_calls
from sim.result import Result
from sim.riders import Riders
from sim.routing.routes import Legs, Routes
from sim.timetable import Ints
from sim.whatif.journey_planner import OFF, ON_BOARD, JourneyPlanner, Ways
from sim.whatif.travellers import Travellers, no_routes, pace_of

LOOK_AHEAD = 4 * HOUR  # past the last arrival that anyone expected


def divert(people: Travellers, was: Ints, now: Result, news: int, patience: int) -> Travellers:
    """`was` is the exit each expected; `now` is a run of their routes on trains with room for all.

    From the moment `news`, whoever would lose more than `patience` takes the quickest way on, if
    that is quicker. Whoever has no way at all, and knows before entering, stays at home.
    """
    riders, exits = people.riders, now.journeys.exit
    hit = (was >= 0) & ((exits < 0) | (exits - was > patience))
    rows = np.flatnonzero(hit & (np.diff(riders.routes.first) > 0))
    if not len(rows):
        return people
    where = _whereabouts(now, rows, news)
    kept = now.timetable.end >= int(where.time.min())
    kept &= now.timetable.start <= int(was[rows].max()) + LOOK_AHEAD
    kept[now.timetable.call_trip[where.call[where.call >= 0]]] = True
    if kept.any():
        planner = JourneyPlanner(
            now.timetable.rearranged(np.flatnonzero(kept)),
            now.scenario.settings.routing.transfer_penalty,
        )
        renumbered = np.cumsum(kept[now.timetable.call_trip]) - 1
        chosen, ways = _choose(planner, where.assign(call=at_calls(renumbered, where.call.values)))
        stay = exits[chosen.passenger] - riders.routes.egress[chosen.passenger]
        chosen = chosen[(exits[chosen.passenger] < 0) | (ways.arrival[chosen.way] < stay)]
        if len(chosen):
            routes = _routes(planner, riders, chosen, ways)
            people = people.with_routes(chosen.passenger.to_numpy(), routes)
        rows = np.setdiff1d(rows, chosen.passenger)
    home = rows[(exits[rows] < 0) & (people.at_gate[rows] >= news)]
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
            "station": routes.legs.board[routes.leg[ride]],
            "time": np.maximum(trace.reach[ride], news),
            "waited": np.maximum(news - trace.reach[ride], 0),
            "goal": routes.legs.alight[routes.leg[last]],
        }
    )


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
    station, service = timetable.call_station, timetable.service[timetable.call_trip]
    onward = pd.DataFrame({"way": ways.way, "on": ways.board, "off": ways.alight})
    changes = np.flatnonzero(np.diff(ways.way, prepend=-1) == 0)
    came, goes = ways.alight[changes - 1], ways.board[changes]
    kinds, kind = np.unique(
        np.column_stack([station[came], station[goes], service[came], service[goes]]),
        axis=0,
        return_inverse=True,
    )
    change = np.full(len(onward), -1)
    change[changes] = np.array([planner.walk(*each) for each in kinds.tolist()], int)[kind]
    rides = chosen.merge(onward.assign(change=change), on="way", sort=False)
    person, own, on, off = (rides[key].to_numpy() for key in ("passenger", "ride", "on", "off"))
    pace = pace_of(riders)[person]
    new = pd.DataFrame(
        {
            "passenger": person,
            "board": np.where(on < 0, old.legs.board[old.leg[own]], station[on]),
            "alight": station[off],
            "service": service[off] + len(old.legs.services),
            "walk": np.where(
                rides.change < 0, old.walk[own] + rides.walk, np.rint(rides.change * pace)
            ),
        }
    )
    until = np.zeros(len(old.found), int)
    until[chosen.passenger] = chosen.ride
    made = np.flatnonzero(np.arange(len(old.leg)) < until[riders.ride_passenger])
    before = pd.DataFrame(
        {"passenger": riders.ride_passenger[made], "walk": old.walk[made]}
    ).assign(
        **{key: getattr(old.legs, key)[old.leg[made]] for key in ("board", "alight", "service")}
    )
    rides = pd.concat([before, new]).sort_values("passenger", kind="stable")
    legs = rides.groupby(["board", "alight", "service"])
    board, alight, served_by = legs.size().index.to_frame().to_numpy(np.int32).T
    services = [*old.legs.services, *timetable.patterns.services]
    first = np.searchsorted(rides.passenger, [*chosen.passenger, len(old.found)])
    return replace(
        old,
        legs=Legs(board, alight, served_by, services),
        first=first,
        leg=legs.ngroup().to_numpy(np.int32),
        walk=rides.walk.to_numpy().astype(np.int32),
        egress=old.egress[chosen.passenger] + ways.egress[chosen.way],
        found=np.ones(len(chosen), bool),
    )
