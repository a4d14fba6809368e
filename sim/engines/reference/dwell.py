"""How long a train stands at a station: the dwell and holding rules, built in or a user's own."""

import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from sim.common.clock import DAY
from sim.common.errors import InputError
from sim.common.plugins import load_plugin, plugin_failure, plugin_file
from sim.scenario.settings import ReactionSettings


class Stop(NamedTuple):
    """What a rule is told about a train at a station. Times are seconds after midnight."""

    trip: str
    line: str
    direction: int
    station: str
    planned_arrival: int
    planned_departure: int
    arrival: int
    now: int
    alighting: int
    boarding: int  # those who board if it leaves now
    load: int  # on board if it leaves now
    capacity: int
    headway: int | None  # seconds since the last train of its line and direction left here
    planned_headway: int | None  # between those two trains in the timetable


Rule = Callable[[Stop], float]


def shortest_dwell(settings: ReactionSettings, planned: int) -> int:
    """The seconds to which a late train may cut a dwell of `planned` seconds."""
    return planned if settings.min_dwell is None else min(planned, settings.min_dwell)


def dwell_by_load(settings: ReactionSettings, stop: Stop) -> float:
    """Seconds for the doors and for those who board and alight, more in a full train."""
    flow = settings.board_time * stop.boarding + settings.alight_time * stop.alighting
    fullness = max(stop.load, stop.load - stop.boarding + stop.alighting) / max(stop.capacity, 1)
    needed = settings.door_time + flow * (1 + settings.crowding * fullness**2)
    return max(needed, shortest_dwell(settings, stop.planned_departure - stop.planned_arrival))


def hold_for_headway(settings: ReactionSettings, stop: Stop) -> float:
    """Seconds to hold a train that has come too close to the one ahead."""
    if stop.headway is None or stop.planned_headway is None:
        return 0
    short = settings.hold_headway * stop.planned_headway - stop.headway
    return min(max(short, 0), settings.max_hold)


def stop_rules(settings: ReactionSettings, scenario: Path) -> tuple[Rule | None, Rule | None]:
    """The dwell and holding rules. A user's file is run anew, so no run sees another's state."""
    dwell: Rule | None = None
    holding: Rule | None = None
    if settings.dwell is not None:
        dwell = _users_rule(settings.dwell, scenario, "reaction.dwell")
    elif settings.board_time or settings.alight_time:
        dwell = partial(dwell_by_load, settings)
    if settings.holding is not None:
        holding = _users_rule(settings.holding, scenario, "reaction.holding")
    elif settings.hold_headway:
        holding = partial(hold_for_headway, settings)
    return dwell, holding


def whole_seconds(seconds: float) -> int:
    return math.ceil(seconds - 1e-6)  # 0.1 * 30 is a little over 3 in floating point


def _users_rule(reference: str, scenario: Path, key: str) -> Rule:
    function, path = load_plugin(reference, scenario, key), plugin_file(reference, scenario)

    def rule(stop: Stop) -> float:
        try:
            seconds = function(stop)
        except Exception as error:
            raise plugin_failure(error, path) from error
        if not isinstance(seconds, Real) or not 0 <= float(seconds) <= DAY:
            raise InputError(
                f'{path}: the rule for {key} returned {seconds!r} for trip "{stop.trip}" at '
                f"{stop.station}. Return seconds, from 0 to {DAY}."
            )
        return float(seconds)

    return rule
