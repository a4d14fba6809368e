"""Reads a scenario as far as it can be read, to find all its problems in one go."""

import copy
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from optim.models.registry import read_model
from sim.common.errors import InputError, noting
from sim.common.plugins import load_plugin
from sim.common.toml_files import read_toml, validate
from sim.railway.timetable import Timetable
from sim.routing.router import Router
from sim.scenario.loading import Scenario, build, locate, read_trains
from sim.scenario.riders import Riders, draw_riders
from sim.scenario.settings import LineSettings, Settings
from sim.tables.files import read_grids


def check(name: str) -> tuple[Scenario, Riders]:
    """The scenario and its routed passengers, or one InputError with every problem."""
    path = locate(name)
    data, problems = read_toml(path), list[str]()
    with noting(problems):
        validate(Settings, data, path)
    told = len(problems)
    settings, has_demand = _sound_part(data, path)
    with noting(problems):
        if settings.optimise:
            read_model(settings.optimise, path)
    for key in ("dwell", "holding"):
        with noting(problems):
            if reference := getattr(settings.reaction, key):
                load_plugin(reference, path, f"reaction.{key}")
    scenario = None
    with noting(problems):
        scenario = build(settings, path)
    if scenario is None:
        _check_apart(settings, path, has_demand, problems)
    else:
        with noting(problems):
            riders = draw_riders(scenario, settings.seed)
    # A written line that lost a faulty key would be told off for lacking it.
    maimed = [line for line in settings.lines if _is_faulty(data["lines"][line])]
    echoes = tuple(f"{path}: lines.{line}{end}" for line in maimed for end in (": ", ".services: "))
    problems[told:] = [problem for problem in problems[told:] if not problem.startswith(echoes)]
    if problems:
        raise InputError(*problems)
    assert scenario is not None
    return scenario, riders


def _is_faulty(line: dict[str, Any]) -> bool:
    try:
        LineSettings.model_validate(line)
    except ValidationError:
        return True
    return False


def _check_apart(settings: Settings, path: Path, has_demand: bool, problems: list[str]) -> None:
    """What loading did not get as far as."""
    try:
        _, network, trips = read_trains(settings, path)
    except InputError:
        with noting(problems):
            if has_demand and settings.demand.file:
                read_grids(path.parent / settings.demand.file, settings.demand.encoding)
    else:
        with noting(problems):
            Router(Timetable.from_trips(network, trips), settings.routing, path)


def _sound_part(data: dict[str, Any], path: Path) -> tuple[Settings, bool]:
    """The settings without their faulty keys, and whether the demand is still the user's own."""
    data, own = copy.deepcopy(data), True
    while True:
        try:
            return Settings.model_validate(data), own
        except ValidationError as error:
            place = error.errors()[0]["loc"]
        if not place or (place[0] == "demand" and not own):  # nothing is left to drop
            return validate(Settings, data, path), own
        if place[0] == "demand" and "demand" not in data:
            data["demand"], own = {"trips": 1}, False
        else:
            _drop(data, place)
        if place[0] in ("trains", "lines") and isinstance(data.setdefault("trains", {}), dict):
            data["trains"].setdefault("capacity", 1)  # one fault is not told twice


def _drop(holder: Any, place: tuple[int | str, ...]) -> None:
    """Removes the innermost value on the way to `place` that exists."""
    step, *rest = place
    value = holder[step]
    in_table = rest and isinstance(value, dict) and rest[0] in value
    in_list = rest and isinstance(value, list) and isinstance(rest[0], int)
    if in_table or (in_list and isinstance(value[0], dict)):
        _drop(value, tuple(rest))
    else:
        del holder[step]
