"""Opens a scenario for a command that does not optimise."""

from sim.common.plugins import is_plugin
from sim.scenario.loading import Scenario, load


def open_scenario(name: str) -> Scenario:
    """Checks [optimise] too, which `sim` cannot: a misspelt key is an error wherever it stands."""
    scenario = load(name)
    table = scenario.settings.optimise
    if table and not is_plugin(table.get("model")):
        from optim.models.registry import read_model  # slow, and most scenarios need none of it

        read_model(table, scenario.path)
    return scenario
