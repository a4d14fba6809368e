"""Changes in demand. Today's passengers stay as they are; newcomers are added to them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sim.common.arrays import Ints
from sim.common.errors import InputError
from sim.demand.model import Passengers
from sim.scenario.loading import Scenario
from sim.scenario.riders import Riders
from sim.whatif.changes import Event, Growth
from sim.whatif.travellers import Travellers

SPREAD = 300  # seconds each way from the passenger copied, where times were drawn from counts
MOST_PASSENGERS = 50_000_000


def grow(
    scenario: Scenario, people: Travellers, change: Growth, rng: np.random.Generator
) -> Travellers:
    """Copies or drops passengers in one random order, so that 30% takes in those of 20%."""
    riders, chosen = people.riders, []
    fits, draws = _fits(scenario, riders, change), rng.spawn(2)
    for group, draw in zip((riders.measured, ~riders.measured), draws, strict=True):
        rows = draw.permutation(np.flatnonzero(fits & group))
        wanted = round(len(rows) * abs(change.percent) / 100)
        if len(fits) + wanted > MOST_PASSENGERS:
            raise InputError("this makes too many passengers. Use a shorter [period].")
        chosen.append((np.resize(rows, wanted), draw.random(wanted)))
    rows, luck = map(np.concatenate, zip(*chosen, strict=True))
    if change.percent < 0:
        return people.take(np.setdiff1d(np.arange(len(fits)), rows))
    copies = riders.take(rows)
    if scenario.demand.ids is None:
        time = copies.passengers.time
        edges = np.unique([*change.window, *scenario.period, *riders.horizon])
        between = np.searchsorted(edges, time, "right")  # a copy stays on its side of each edge
        low = np.maximum(time - SPREAD, edges[between - 1])
        high = np.minimum(time + SPREAD, edges[between])
        time = (low + luck * (high - low)).astype(np.int32)
        copies = replace(copies, passengers=copies.passengers._replace(time=time))
    return people.joined_by(copies)


def _fits(scenario: Scenario, riders: Riders, change: Growth) -> np.ndarray:
    (start, end), people, index = change.window, riders.passengers, scenario.network.index
    fits = (people.time >= start) & (people.time < end)
    for names, own in ((change.origins, people.origin), (change.destinations, people.destination)):
        if names:
            fits &= np.isin(own, [index[name] for name in names])
    if change.lines:
        legs = riders.routes.legs
        on_them = np.array([s.line in change.lines for s in legs.services])[legs.service]
        fits &= np.bincount(riders.ride_passenger, on_them[riders.routes.leg], len(fits)) > 0
    return fits


def event_crowd(
    scenario: Scenario,
    change: Event,
    journey_times: Callable[[Passengers], Ints],
    rng: np.random.Generator,
) -> Passengers:
    """Evenly spread over the event's times."""
    size, venue = change.people, scenario.network.index[change.station]
    weights = _homes(scenario, change)
    slots = (np.arange(size) + rng.random()) / max(size, 1) * weights.sum()
    homes = rng.permutation(np.searchsorted(np.cumsum(weights), slots, "right")).astype(np.int32)
    time = (change.start + np.arange(size) * (change.end - change.start) // max(size, 1)).astype(
        np.int32
    )
    crowd = Passengers(np.arange(size), time, np.full(size, venue, np.int32), homes)
    if not change.arriving:
        return crowd
    crowd = crowd._replace(origin=homes, destination=crowd.origin)
    return crowd._replace(time=np.maximum(time - journey_times(crowd), 0).astype(np.int32))


def _homes(scenario: Scenario, change: Event) -> np.ndarray:
    network = scenario.network
    size, venue = len(network.stations), network.index[change.station]
    if change.station in change.homes:
        raise InputError("homes has the event's own station in it. Take that out.")
    if change.homes:
        return np.bincount([network.index[name] for name in change.homes], minlength=size)
    trips = scenario.demand.matrix(size, 0, 2**30)
    trips = trips.T if change.arriving else trips
    for weights in (trips[venue], trips[:, venue], trips.sum(axis=0) + trips.sum(axis=1)):
        if (elsewhere := np.where(np.arange(size) == venue, 0, weights)).any():
            return elsewhere
    raise InputError("there is no demand to show where the crowd lives. Give homes.")
