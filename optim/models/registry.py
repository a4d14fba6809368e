"""Finds the model that a scenario names, and its findings."""

from importlib import import_module
from pathlib import Path
from typing import Any

from optim.evidence.outcome import Outcome
from optim.search.problem import Problem
from optim.search.settings import SearchSettings
from sim.common.errors import InputError, suggest
from sim.common.plugins import is_plugin, load_plugin
from sim.common.toml_files import validate

# Each package has a class `Model` and a function `findings.explain`, imported only when asked for.
MODELS = {
    "retime": "optim.models.retime",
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


def explain(outcome: Outcome) -> None:
    """Lets a bundled model, or one derived from it, add its verdict, tables and notes."""
    for model in type(outcome.problem).__mro__:
        if (package := model.__module__.rpartition(".")[0]) in MODELS.values():
            import_module(f"{package}.findings").explain(outcome.problem, outcome)
            return


def _find(name: object, scenario: Path) -> type[Problem]:
    if is_plugin(name):
        model = load_plugin(str(name), scenario, "optimise.model")
        if not (isinstance(model, type) and issubclass(model, Problem)):
            raise InputError(
                f'{scenario}: optimise.model: "{name}" must subclass railweave.Problem.'
            )
        return model
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(
            f'{scenario}: optimise.model: no model "{name}".{suggest(str(name), MODELS)}'
        )
    return import_module(MODELS[name]).Model
