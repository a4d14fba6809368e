"""Loads a user's own function or class, named in a scenario as "file.py:name"."""

import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from sim.common.errors import InputError, suggest


def is_plugin(reference: object) -> bool:
    """Whether a scenario's value has the form "file.py:name"."""
    return isinstance(reference, str) and ".py:" in reference


def plugin_file(reference: str, scenario: Path) -> Path:
    """The file of "file.py:name", which is relative to the scenario file."""
    return scenario.parent / reference.rpartition(":")[0]


def load_plugin(reference: str, scenario: Path, key: str) -> Any:
    """Runs the file, as importing it would. `key` is where the scenario names it."""
    path, name = plugin_file(reference, scenario), reference.rpartition(":")[2]
    if not is_plugin(reference) or not path.is_file():
        raise InputError(
            f'{scenario}: {key}: "{reference}" names no Python file. Write "file.py:name", with '
            "the path relative to the scenario."
        )
    module = ModuleType(f"railweave_plugin_{path.stem}")
    module.__file__ = str(path)
    # Dataclasses look their module up while it runs. Afterwards it must not look importable, so
    # that its code travels to a cluster's workers by value.
    sys.modules[module.__name__] = module
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except Exception as error:
        raise plugin_failure(error, path) from error
    finally:
        sys.modules.pop(module.__name__, None)
    if not hasattr(module, name):
        public = [n for n, value in vars(module).items() if callable(value)]
        raise InputError(f'{scenario}: {key}: {path} defines no "{name}".{suggest(name, public)}')
    return getattr(module, name)


def plugin_failure(error: Exception, path: Path) -> InputError:
    """An error in the user's code, told by the line of their file that raised it."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    place = f"{path}, line {lines[-1]}" if lines else str(path)
    return InputError(f"{place}: {type(error).__name__}: {error}. Correct the code there.")
