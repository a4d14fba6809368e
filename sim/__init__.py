"""What happens to passengers under a timetable. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sim.common.errors import InputError
from sim.common.version import __version__

if TYPE_CHECKING:
    from sim.railway.timetable import Timetable, Trip
    from sim.results.result import Result
    from sim.scenario.loading import Scenario, load
    from sim.simulator import simulate
    from sim.whatif.comparison import Comparison
    from sim.whatif.study import what_if

__all__ = [
    "Comparison",
    "InputError",
    "Result",
    "Scenario",
    "Timetable",
    "Trip",
    "__version__",
    "load",
    "simulate",
    "what_if",
]

# Imported on first use, so that `railweave --help` does not wait for pandas.
_HOMES = {
    "Comparison": "sim.whatif.comparison",
    "Result": "sim.results.result",
    "Scenario": "sim.scenario.loading",
    "Timetable": "sim.railway.timetable",
    "Trip": "sim.railway.timetable",
    "load": "sim.scenario.loading",
    "simulate": "sim.simulator",
    "what_if": "sim.whatif.study",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
