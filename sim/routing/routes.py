"""The routes that passengers have chosen: what routing hands to the engines."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.network import Service
from sim.timetable import Ints


@dataclass(frozen=True, eq=False)
class Legs:
    """Leg `i` boards at station `board[i]` and alights at `alight[i]`.

    Its passengers wait on the platform of `services[service[i]]`, and take any train that offers
    the ride unless `barred` holds (board, alight, the train's service): the long way round.
    """

    board: Ints
    alight: Ints
    service: Ints
    services: list[Service]
    barred: frozenset[tuple[int, int, Service]] = frozenset()


@dataclass(frozen=True, eq=False)
class Routes:
    """Passenger `p` makes the rides `first[p]` up to `first[p + 1]`, each on one of `legs`."""

    legs: Legs
    first: Ints
    leg: Ints  # by ride
    walk: Ints  # by ride: seconds to its platform, from the last train or the origin station
    egress: Ints  # by passenger: seconds from the last train to the destination station
    found: NDArray[np.bool_]  # by passenger; with no rides and a route found, they walk

    def take(self, passengers: Ints) -> "Routes":
        counts = np.diff(self.first)[passengers]
        first = np.concatenate([[0], np.cumsum(counts)])
        rides = np.repeat(self.first[passengers] - first[:-1], counts) + np.arange(first[-1])
        return Routes(
            self.legs,
            first,
            self.leg[rides],
            self.walk[rides],
            self.egress[passengers],
            self.found[passengers],
        )
