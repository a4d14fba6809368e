"""The operating rules of a day plan: the scenario's, with the model's keys in place of defaults."""

from typing import Any

import numpy as np

from optim.models.day.lines import DayLine
from optim.models.day.settings import Settings
from optim.models.openings import latest_next
from sim.common.arrays import Ints
from sim.common.clock import DAY
from sim.railway.passages import Section, passages
from sim.railway.rules import Rules
from sim.railway.separation import Occupations
from sim.railway.settings import GapSettings, RuleSettings
from sim.railway.timetable import Timetable
from sim.scenario.loading import Scenario


class DayRules(Rules):
    """On the sections of `closest`, trains may come as close as its seconds."""

    def __init__(
        self, scenario: Scenario, settings: RuleSettings, closest: dict[Section, int]
    ) -> None:
        super().__init__(scenario.timetable, scenario.units, settings, limit_fleet=False)
        self.closest = closest

    def separation(self, held: Occupations) -> Ints:
        caps = [self.closest.get(way, DAY) for way, _ in held.places]
        return np.minimum(super().separation(held), caps)


def day_rules(scenario: Scenario, settings: Settings, lines: list[DayLine]) -> Rules:
    """A line's `min_headway`, `max_headway`, `first` and `last` count where [rules] is silent."""
    usual, written = scenario.rules(limit_fleet=False), scenario.settings.rules
    own: dict[str, Any] = {"longest_gap": list(written.longest_gap)}
    closest: dict[Section, int] = {}
    for line in lines:
        terms, slices = settings.terms(line.id), np.arange(line.span + 1)
        if terms.min_headway and written.separation is None:
            model = [half.trip for half in line.halves]
            for section in passages(Timetable.from_trips(scenario.network, model)).sections:
                closest[section] = min(closest.get(section, DAY), terms.min_headway)
        too_sparse = (
            terms.min_headway and (gap_reach(line, usual) - slices).min() < line.min_headway
        )
        if (terms.max_headway or too_sparse) and "gap_factor" not in written.model_fields_set:
            seconds = min(line.max_headway * line.slice, DAY)
            own["longest_gap"].append(GapSettings(seconds=seconds, lines=[line.id]))
        own_hours = terms.first is not None or terms.last is not None
        if own_hours and "first_and_last" not in written.model_fields_set:
            own["first_and_last"] = False
    return DayRules(scenario, written.model_copy(update=own), closest)


def gap_reach(line: DayLine, rules: Rules) -> Ints:
    """By slice, the latest slice for the train after, if no station is to wait too long."""
    slices, names = np.arange(line.span + 1), rules.today.network.station_ids
    reach = slices + line.max_headway
    for half in line.halves:
        trip = half.trip
        for k, (service, station, leaves) in enumerate(rules.callings.callings):
            if service != trip.service or names[station] not in trip.stations:
                continue
            stops = trip.stations
            # A loop calls twice at a station. The first call alone keeps its gaps.
            offset = (trip.departures if leaves else trip.arrivals)[stops.index(names[station])]
            times = line.first + offset + slices * line.slice
            latest = slices + (latest_next(rules, k, times) - times) // line.slice
            binds = (slices >= half.opens) & (latest < half.closes)
            reach = np.where(binds, np.minimum(reach, latest), reach)
    return np.minimum.accumulate(reach[::-1])[::-1]  # so that leaving later never does harm
