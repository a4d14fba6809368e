"""Changes at stations, as passengers meet them: closures, walks and metered gates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sim.common.arrays import Ints
from sim.common.errors import InputError
from sim.demand.model import Passengers
from sim.railway.network import Network
from sim.results.measures import at_calls
from sim.results.result import Result
from sim.scenario.riders import Riders
from sim.whatif.changes import Closure, Metering, PlatformLimit, WalkTime
from sim.whatif.travellers import Travellers, no_routes


def with_limit(network: Network, change: PlatformLimit) -> Network:
    """The network with the new platform limit at the change's stations, or at all."""
    stations = tuple(
        replace(s, platform_limit=change.limit) if s.id in (change.stations or [s.id]) else s
        for s in network.stations
    )
    return replace(network, stations=stations)


def close(
    people: Travellers, change: Closure, expected: Result, route: Callable[[Passengers], Riders]
) -> Travellers:
    """`expected` says when each passenger would have been at the station."""
    if change.instead == change.station:
        raise InputError("instead is the closed station itself. Give another, or leave it out.")
    riders, index, (start, end) = people.riders, expected.timetable.network.index, change.window
    own, station = riders.passengers, index[change.station]

    def closed(time: Ints) -> np.ndarray:
        return (time >= start) & (time < end)

    leaves = np.full(len(own.time), -1)
    first = ~riders.is_transfer
    leaves[riders.ride_passenger[first]] = at_calls(
        expected.timetable.departure, expected.trace.board[first]
    )
    starts = (people.gate == station) & (
        closed(people.at_gate) | (closed(leaves) & (not change.trains_stop))
    )
    ends = (own.destination == station) & closed(expected.journeys.exit)
    rows = np.flatnonzero(starts | ends)
    if change.instead is None or not len(rows):
        return people.with_routes(rows, no_routes(riders.routes.legs, len(rows)))

    walk = np.rint(change.walk * riders.pace).astype(np.int32)
    gate = np.where(starts, index[change.instead], people.gate).astype(np.int32)
    at_gate = people.at_gate + walk * starts
    goal = np.where(ends, index[change.instead], own.destination).astype(np.int32)
    routes = route(Passengers(own.ids, at_gate, gate, goal).take(rows)).routes
    rides, street = np.diff(routes.first) > 0, (at_gate - own.time)[rows]
    to_platform = routes.walk.copy()
    to_platform[routes.first[:-1][rides]] += street[rides]
    routes = replace(
        routes,
        walk=to_platform,
        egress=routes.egress + (walk * ends)[rows] + street * ~rides,
        found=routes.found | (gate == goal)[rows],
    )
    return replace(people.with_routes(rows, routes), gate=gate, at_gate=at_gate)


def rewalk(people: Travellers, change: WalkTime, network: Network, gate_walks: Ints) -> Travellers:
    """`gate_walks` holds, by ride, the walk from the gate so far, and is kept up to date."""
    riders, (start, end) = people.riders, change.window
    routes, legs, person = riders.routes, riders.routes.legs, riders.ride_passenger
    here = np.ones(len(network.stations), bool)
    if change.stations:
        here = np.isin(network.station_ids, change.stations)
    entry, before = riders.passengers.time[person], np.roll(routes.leg, 1)
    fits = (entry >= start) & (entry < end) & (riders.is_transfer != change.gate)
    if change.gate:
        fits &= here[people.gate[person]]
    else:
        fits &= here[legs.board[routes.leg]] | here[legs.alight[before]]
    for line, leg in ((change.from_line, before), (change.to_line, routes.leg)):
        if line is not None:
            fits &= np.array([s.line == line for s in legs.services])[legs.service[leg]]
    if not change.gate:
        walks = np.rint(change.seconds * riders.pace[person])
        return people.with_walks(np.where(fits, walks, routes.walk))
    walk = routes.walk + fits * (change.seconds - gate_walks)
    gate_walks[fits] = change.seconds
    return people.with_walks(walk)


def meter(people: Travellers, change: Metering, network: Network) -> Travellers:
    """First come, first in, at even gaps. When the cap ends, the whole queue goes in."""
    riders, (start, end), outside = people.riders, change.window, people.outside.copy()
    time = people.at_gate + people.outside
    entering = (np.diff(riders.routes.first) > 0) & (time >= start) & (time < end)
    for station in change.stations:
        rows = np.flatnonzero(entering & (people.gate == network.index[station]))
        rows = rows[np.argsort(time[rows], kind="stable")]
        turn = np.arange(len(rows)) * 60 / change.per_minute
        admitted = np.floor(turn + np.maximum.accumulate(time[rows] - turn) + 1e-6)
        outside[rows] += np.minimum(admitted, end).astype(np.int32) - time[rows]
    queued = (outside - people.outside)[riders.ride_passenger] * ~riders.is_transfer
    return replace(people.with_walks(riders.routes.walk + queued), outside=outside)
