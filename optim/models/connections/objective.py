"""What a connections plan is judged by: Eqs. 20 and 21, their variants, or the user's function."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optim.models.connections.settings import OBJECTIVES, ConnectionSettings
from sim.common.errors import InputError, suggest
from sim.common.plugins import is_plugin, load_plugin, plugin_failure, plugin_file
from sim.engines.trace import Totals
from sim.railway.interchanges import interchanges
from sim.results.measures import platform_limits
from sim.results.result import Result
from sim.scenario.loading import Scenario
from sim.scenario.settings import PenaltySettings


class Objective:
    def __init__(self, scenario: Scenario, settings: ConnectionSettings) -> None:
        self.settings = settings
        self.goal, self.penalty = settings.goal, scenario.settings.undelivered
        self.words = OBJECTIVES.get(self.goal, f"your objective, {self.goal.rpartition(':')[2]}")
        self.weights = self._weights(scenario, settings)
        self.function: Callable[[Result], float] | None = None
        if is_plugin(self.goal):
            self.function = load_plugin(self.goal, scenario.path, "optimise.objective")
            self.file = plugin_file(self.goal, scenario.path)

    def _weights(self, scenario: Scenario, settings: ConnectionSettings) -> np.ndarray:
        index = scenario.network.index
        weights = np.ones(len(index))
        if self.goal in ("interchange-wait", "stranding"):
            weights *= interchanges(scenario.timetable)
        for station, weight in settings.weights.items():
            if station not in index:
                raise InputError(
                    f'{scenario.path}: optimise.weights: no station "{station}".'
                    + suggest(station, index)
                )
            weights[index[station]] = weight
        if not weights.any():
            raise InputError(
                f"{scenario.path}: optimise: no interchange has any weight, so there is nothing to "
                'improve. Set objective = "total-wait", or weigh stations under [optimise.weights].'
            )
        return weights

    def __call__(self, result: Result) -> float:
        if self.function is None:
            return float(self.of(result.totals))
        return self._own(self.function, result)

    def of(self, totals: Totals) -> Any:
        """Of one plan, or of each of several. Not for the user's own objective."""
        if self.goal == "stranding":
            cost, penalty = totals.stranded, self.penalty.strandings
        elif self.goal == "transfer-wait":
            cost, penalty = totals.transfer_wait, self.penalty.seconds
        else:
            cost, penalty = totals.entry_wait + totals.transfer_wait, self.penalty.seconds
        # At the highest weight, so that losing someone never pays at any station.
        lost = totals.undelivered * penalty * self.weights.max()
        return (self.weights * cost).sum(axis=-1) + lost

    def _own(self, function: Callable[[Result], float], result: Result) -> float:
        try:
            value = float(function(result))
        except Exception as error:
            raise plugin_failure(error, self.file) from error
        if not math.isfinite(value):
            raise InputError(
                f"{self.file}: the objective returned {value}. Return a finite number."
            )
        return value + result.totals.undelivered * self.penalty.seconds


class Guard:
    """What passengers must not lose to a plan. `today` has the totals that it is held to."""

    def __init__(self, scenario: Scenario, settings: ConnectionSettings, today: Totals) -> None:
        self.settings, self.penalty = settings, scenario.settings.undelivered
        self.running = scenario.settings.running is not None
        self.figures_today, self.lost_today = self._figures(today), today.all_undelivered
        self.crowd_limit = np.maximum(platform_limits(scenario.timetable), today.peak_crowd)

    def violation(self, totals: Totals) -> Any:
        """Of one plan, or of each of several."""
        violation = np.maximum(totals.peak_crowd / self.crowd_limit - 1, 0).sum(axis=-1)  # Eq. 22
        violation += np.maximum(totals.all_undelivered - self.lost_today, 0)
        for figure, today in zip(self._figures(totals), self.figures_today, strict=True):
            violation += np.maximum(figure - today, 0) / max(today, 1)
        return violation

    def _figures(self, totals: Totals) -> list[Any]:
        settings, figures = self.settings, list[Any]()
        if settings.protect_network:
            figures += network_figures(totals, self.penalty, settings.mode).values()
        if self.running:  # run times are fixed, so this stands in for hours until the finals
            figures.append(totals.all_wait + self.penalty.seconds * totals.all_undelivered)
        return figures


def network_figures(totals: Totals, penalty: PenaltySettings, mode: str) -> dict[str, Any]:
    """What a plan must not worsen: for the period's passengers, and for all who ride."""
    if mode == "peak":
        measured, everyone, cost = totals.stranded, totals.all_stranded, penalty.strandings
    else:
        measured = totals.entry_wait + totals.transfer_wait
        everyone, cost = totals.all_wait, penalty.seconds
    return {
        "network": measured.sum(axis=-1) + cost * totals.undelivered,
        "network_all_riders": everyone + cost * totals.all_undelivered,
    }
