"""Finds the model that a scenario names."""

from importlib import import_module
from pathlib import Path
from typing import Any

from optim.search.problem import Problem
from optim.search.settings import SearchSettings
from sim.common.errors import InputError, suggest
from sim.common.plugins import is_plugin, load_plugin
from sim.common.toml_files import validate

# Each is the class `Model` of its sub-package, imported only when asked for.
MODELS = {
    "connections": "optim.models.connections",
    "day": "optim.models.day",
    "short-turn": "optim.models.short_turn",
    "express": "optim.models.express",
    "line-plan": "optim.models.line_plan",
}


def read_model(
    table: dict[str, Any], scenario: Path, model: type[Problem] | None = None
) -> tuple[type[Problem], SearchSettings]:
    """The model and its settings, from a scenario's [optimise] table."""
    model = model or _find(table.get("model", "connections"), scenario)
    return model, validate(model.Settings, table, scenario, "optimise")


def _find(name: object, scenario: Path) -> type[Problem]:
    if is_plugin(name):
        model = load_plugin(str(name), scenario, "optimise.model")
        if not (isinstance(model, type) and issubclass(model, Problem)):
            raise InputError(f'{scenario}: optimise.model: "{name}" must subclass optim.Problem.')
        return model
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(
            f'{scenario}: optimise.model: no model "{name}".{suggest(str(name), MODELS)}'
        )
    return import_module(MODELS[name]).Model
