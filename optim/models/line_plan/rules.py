"""A line plan's operating rules: the scenario's, with the model's keys in place of defaults."""

from collections.abc import Collection
from dataclasses import replace

from optim.models.line_plan.settings import Settings
from sim.railway.rules import Rules
from sim.railway.timetable import Timetable, Trip
from sim.scenario.loading import Scenario


def corridor_rules(
    scenario: Scenario, settings: Settings, lines: Collection[str], closed: Collection[str]
) -> Rules:
    """`min_headway`, `first` and `last` count where [rules] is silent.

    The corridor's `lines` owe no trains to the stations that the keys have `closed`.
    """
    own_hours = settings.first is not None or settings.last is not None
    rules = scenario.rules(
        limit_fleet=False, separation=settings.min_headway, first_and_last=not own_hours
    )
    if not closed:
        return rules

    def passing(trip: Trip) -> Trip:
        shut = {i for i, s in enumerate(trip.stations) if s in closed and trip.line in lines}
        return replace(trip, no_pickup=trip.no_pickup | shut, no_drop_off=trip.no_drop_off | shut)

    today = Timetable.from_trips(scenario.network, map(passing, scenario.timetable.trips()))
    return Rules(today, rules.units, rules.settings, limit_fleet=False)


def nearby_rules(rules: Rules, lines: Collection[str], stations: Collection[str]) -> Rules:
    """The same for only the lines that the corridor's can meet, which is far quicker to audit."""
    trips, near = rules.today.trips(), set(lines)
    for line, stops in {(trip.line, trip.stations) for trip in trips}:
        on = [stop in stations for stop in stops]
        if on[0] or on[-1] or sum(on) > 1:
            near.add(line)
    today = Timetable.from_trips(rules.today.network, (t for t in trips if t.line in near))
    return Rules(today, rules.units, rules.settings, limit_fleet=False)
