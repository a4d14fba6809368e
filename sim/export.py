"""Writes a timetable with a scenario that simulates to the same numbers, wherever it is moved."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w

from sim.assemble import FEED_LINE_KEYS
from sim.demand.settings import FILE_KEYS as DEMAND_FILES
from sim.gtfs.write import write_feed
from sim.plugins import is_plugin, plugin_file
from sim.routing.settings import FILE_KEYS as ROUTING_FILES
from sim.scenario import Scenario
from sim.settings import FORMAT
from sim.timetable import Timetable

INPUTS = "inputs"
HEADER = """\
# A plan from Railweave. Run it with: railweave simulate scenario.toml
# Passengers keep the entry times, and unless routing.replan is set the routes, that they had
# under the timetable in routing.gtfs.

"""


def input_files(scenario: Scenario) -> list[Path]:
    """Every file or folder that the scenario reads."""
    settings, folder = scenario.settings, scenario.path.parent
    feeds = [folder / name for name in (settings.timetable.gtfs, settings.routing.gtfs) if name]
    files = [path for _, _, path in _named_files(_dump(scenario), scenario.path)]
    return [scenario.path, *feeds, *files]


def write_plan(
    scenario: Scenario, timetable: Timetable, folder: Path, seed: int, *, replan: bool = False
) -> None:
    """Writes gtfs.zip, scenario.toml and the inputs they need into `folder`."""
    settings, data = scenario.settings, _dump(scenario)
    (folder / INPUTS).mkdir(parents=True, exist_ok=True)
    for table, key, path in _named_files(data, scenario.path):
        copy = f"{INPUTS}/{key}-{path.name.removeprefix(f'{key}-')}"
        shutil.copyfile(path, folder / copy)
        table[key] = f"{copy}:{table[key].rpartition(':')[2]}" if is_plugin(table[key]) else copy

    read_back = write_feed(timetable, folder / "gtfs.zip", scenario.feed, settings.timetable)
    known = f"{INPUTS}/known-gtfs.zip"
    write_feed(scenario.known_timetable, folder / known, scenario.feed, settings.timetable)
    replan = replan or settings.routing.replan
    data["timetable"] = read_back.model_dump(exclude_defaults=True, by_alias=True)
    data["routing"] = (
        data.get("routing", {}) | {"gtfs": known} | ({"replan": True} if replan else {})
    )
    data["lines"] = {
        line: {key: value for key, value in keys.items() if key in FEED_LINE_KEYS}
        for line, keys in data.get("lines", {}).items()
    }
    network = timetable.network
    own = {
        t.id: t.capacity for t in timetable.trips() if t.capacity != network.line(t.line).capacity
    }
    data["trains"] = {k: v for k, v in (data.get("trains", {}) | {"trips": own}).items() if v != {}}
    head = {"format": FORMAT, "name": f"{scenario.name}, plan", "seed": seed}
    text = tomli_w.dumps(head | {k: v for k, v in data.items() if k not in head and v != {}})
    (folder / "scenario.toml").write_text(HEADER + text, encoding="utf-8")


def _dump(scenario: Scenario) -> dict[str, Any]:
    return scenario.settings.model_dump(exclude_unset=True, exclude_none=True, by_alias=True)


def _named_files(
    data: dict[str, Any], scenario: Path
) -> Iterator[tuple[dict[str, Any], str, Path]]:
    """The table, key and path of each file that the settings name, feeds aside."""
    declared = {"demand": DEMAND_FILES, "routing": ROUTING_FILES}
    for name, table in data.items():
        for key, value in list(table.items()) if isinstance(table, dict) else ():
            if is_plugin(value):
                yield table, key, plugin_file(value, scenario)
            elif isinstance(value, str) and (
                key in declared.get(name, ()) or key.endswith("_file")
            ):
                yield table, key, scenario.parent / value
