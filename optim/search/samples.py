"""One passenger in every few, on trains made smaller to match: a quick stand-in for a big day."""

from dataclasses import replace

import numpy as np

from sim.railway.timetable import Timetable
from sim.scenario.riders import Riders

FEWEST_PLACES = 50  # on a sampled train; with fewer, chance would decide which trains are full


def sampling_step(riders: Riders, timetable: Timetable, rides: int) -> int:
    """One in how many passengers make about `rides` rides, as far as the trains' size allows."""
    largest = int(np.median(timetable.capacity)) // FEWEST_PLACES
    return max(min(round(len(riders.routes.leg) / rides), largest), 1)


def split(riders: Riders, step: int) -> list[np.ndarray]:
    """The rows of `step` samples, which together are everyone. Pass one to `Riders.take`.

    Each has every `step`-th person who comes to a platform, so it keeps the shape of the demand.
    """
    routes = riders.routes
    first = np.append(routes.leg, 0)[routes.first[:-1]]
    service = routes.legs.service[first] if len(routes.leg) else first
    order = np.lexsort([riders.passengers.time, service, riders.passengers.origin])
    return [np.sort(order[phase::step]) for phase in range(step)]


def shrunk(timetable: Timetable, step: int, rng: np.random.Generator) -> Timetable:
    """With one in `step` of each train's places, rounded up or down by chance."""
    places = (timetable.capacity + rng.integers(step, size=len(timetable))) // step
    return replace(timetable, capacity=places.astype(np.int32))
