"""Generalised cost (Eqs. 2–10) and load imbalance (Eqs. 11–13) of any number of plans at once."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from optim.models.short_turn.settings import Fitted, Settings, Weights
from optim.models.single_line.flows import Flows, section_flows
from optim.models.single_line.line import Way
from sim.common.arrays import Floats, Ints
from sim.common.clock import HOUR


class Plans(NamedTuple):
    """A plain service has a ratio of 0."""

    start: Ints  # the two turn-backs, as places among the candidates
    end: Ints
    ratio: Ints  # short trains to each long one
    long_cars: Ints
    short_cars: Ints
    headway: Floats  # seconds between long trains


def short_span(way: Way, start: str, end: str) -> tuple[int, int]:
    first, last = sorted((way.stations.index(start), way.stations.index(end)))
    return first, last


def fitted_objectives(fitted: Fitted, plans: Plans) -> tuple[Floats, Floats]:
    """Eqs. 18 and 19, which take the headway in minutes."""
    minutes = plans.headway / 60
    long, short = plans.long_cars / minutes, plans.ratio * plans.short_cars / minutes
    a, b, c, d, e = fitted.cost
    cost = a * minutes + b * minutes / (1 + plans.ratio) + c * long + d * short + e
    a, b, c, per_short, per_long, d, e = fitted.imbalance
    both = short / per_short + long / per_long
    return cost, a / long**2 + b / long + c / both**2 + d / both + e


class Costs:
    """Sums over the OD matrix for each pair of turn-backs, so that a plan costs a few products."""

    def __init__(
        self,
        flows: list[Flows],
        turnbacks: list[str],
        settings: Settings,
        weights: Weights,
        car_places: float,
    ) -> None:
        self.settings, self.weights, self.car_places = settings, weights, car_places
        self.riders = sum(each.od.sum() for each in flows)
        self.ride_hours = sum(np.vdot(each.od, each.way.ride_seconds) for each in flows) / HOUR
        self.passenger_km = sum(np.vdot(each.od, each.way.ride_km) for each in flows)
        self.long_km = sum(each.way.km.sum() for each in flows)  # out and back
        every = np.concatenate([each.sections for each in flows])
        self.sections, self.flow, self.squares = len(every), every.sum(), every @ every

        pairs, ratios = (len(turnbacks),) * 2, np.arange(max(settings.ratios) + 1)
        self.inner_riders, self.short_km, self.inner_flow, self.inner_squares = np.zeros(
            (4, *pairs)
        )
        self.inner_peak = np.zeros(pairs)
        self.long_peak = np.zeros((*pairs, len(ratios)))
        self.long_peak[..., 0] = every.max()
        for (a, start), (b, end) in combinations(enumerate(turnbacks), 2):
            for each in flows:
                first, last = short_span(each.way, start, end)
                inner = np.zeros_like(each.od)
                span = slice(first, last + 1)
                inner[span, span] = each.od[span, span]
                shared, covered = section_flows(inner), each.sections[first:last]
                self.inner_riders[a, b] += inner.sum()
                self.short_km[a, b] += each.way.km[first:last].sum()
                self.inner_flow[a, b] += covered.sum()
                self.inner_squares[a, b] += covered @ covered
                self.inner_peak[a, b] = max(self.inner_peak[a, b], shared.max())
                on_long = each.sections - np.outer(ratios / (1 + ratios), shared)
                self.long_peak[a, b] = np.maximum(self.long_peak[a, b], on_long.max(axis=1))

    def travel_hours(self, plans: Plans) -> Floats:
        """An hour's riders wait half a headway: of all trains, if the short route is enough."""
        inner = self.inner_riders[plans.start, plans.end]
        waits = (self.riders - inner + inner / (1 + plans.ratio)) * plans.headway / 2
        return self.ride_hours + waits / HOUR

    def car_km(self, plans: Plans) -> Floats:
        short = plans.ratio * plans.short_cars * self.short_km[plans.start, plans.end]
        return (plans.long_cars * self.long_km + short) * HOUR / plans.headway

    def generalised(self, hours: Floats | float, car_km: Floats | float) -> Floats:
        settings, weights = self.settings, self.weights
        return np.asarray(
            weights.time * hours * settings.value_of_time
            + weights.fare * self.passenger_km * settings.fare_per_km
            + weights.operation * car_km * settings.car_km_cost
        )

    def imbalance(self, plans: Plans) -> Floats:
        """The mean over sections of (flow / places − 1)², expanded in the sums."""
        places = self.car_places * HOUR / plans.headway
        outer = plans.long_cars * places
        inner = outer + plans.ratio * plans.short_cars * places
        flow, squares = (
            sums[plans.start, plans.end] for sums in (self.inner_flow, self.inner_squares)
        )
        inside = squares / inner**2 - 2 * flow / inner
        outside = (self.squares - squares) / outer**2 - 2 * (self.flow - flow) / outer
        return (inside + outside) / self.sections + 1

    def peak_load(self, plans: Plans) -> Floats:
        """The fullest train's share of its places. Long trains also take short-route riders."""
        places = self.car_places * HOUR / plans.headway
        long = self.long_peak[plans.start, plans.end, plans.ratio] / plans.long_cars
        short = self.inner_peak[plans.start, plans.end] / (1 + plans.ratio)
        return np.maximum(long, short * (plans.ratio > 0) / plans.short_cars.clip(min=1)) / places
