"""railweave scenarios."""

from sim.common.toml_files import read_toml
from sim.scenario.bundled import bundled_scenarios
from tools.console import terminal


def run() -> None:
    rows = []
    for name, path in bundled_scenarios().items():
        data = read_toml(path)
        made_up = [part for part in ("timetable", "demand") if data.get(part, {}).get("modelled")]
        about = data.get("description") or data.get("name", "")
        label = f" Modelled: {' and '.join(made_up)}." if made_up else ""
        rows.append([name, data.get("optimise", {}).get("model", "connections"), about + label])
    terminal.table(["Name", "Model", "About"], rows, numbers=False)
