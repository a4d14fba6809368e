"""Which trains each leg's passengers may take, and where they wait (rule 3)."""

from dataclasses import dataclass

import numpy as np

from sim.common.arrays import Ints
from sim.railway.patterns import Patterns
from sim.routing.routes import Legs


@dataclass(frozen=True, eq=False)
class Boarding:
    """A train at `position[i]` takes leg `leg[i]` and sets it down `hop[i]` stops later."""

    position: Ints
    leg: Ints
    hop: Ints
    platform: Ints  # by leg; one past the last platform where no train stops at the station


def boarding_rules(legs: Legs, patterns: Patterns) -> Boarding:
    """Matches each leg with every stop pattern that serves it, unless the leg bars it."""
    position, hop = patterns.offers
    offered = _pair(patterns.station[position], patterns.station[position + hop])
    order = np.argsort(offered, kind="stable")
    wanted = _pair(legs.board, legs.alight)
    low, high = (np.searchsorted(offered[order], wanted, side) for side in ("left", "right"))
    counts = high - low
    leg = np.repeat(np.arange(len(wanted)), counts)
    offer = order[np.repeat(high - np.cumsum(counts), counts) + np.arange(len(leg))]

    number = {service: i for i, service in enumerate(patterns.services)}
    barred = [i * len(number) + number[s] for i, s in legs.barred if s in number]
    allowed = ~np.isin(leg * len(number) + patterns.position_service[position[offer]], barred)
    leg, offer = leg[allowed], offer[allowed]

    # Where a leg's own service no longer stops, its passengers wait for one that does.
    platform = np.full(len(wanted), len(patterns.platforms), np.int32)
    served, firsts = np.unique(leg, return_index=True)
    platform[served] = patterns.platform[position[offer[firsts]]]
    for i, (station, service) in enumerate(
        zip(legs.board.tolist(), legs.service.tolist(), strict=True)
    ):
        platform[i] = patterns.platform_of.get((station, legs.services[service]), platform[i])
    return Boarding(position[offer], leg, hop[offer], platform)


def _pair(high: Ints, low: Ints) -> Ints:
    return high.astype(np.int64) << 20 | low
