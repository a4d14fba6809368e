"""The [routing] table of a scenario. Docs: docs/reference/routing.md."""

from typing import Annotated

from pydantic import Field

from sim.common.toml_files import Seconds, TomlTable

# The keys that hold paths, `gtfs` aside; an exported plan takes copies of these files along.
FILE_KEYS: tuple[str, ...] = ("shares_file",)

Weight = Annotated[float, Field(ge=0, le=10)]


class RoutingSettings(TomlTable):
    """[routing]: how passengers choose their routes. Costs are in seconds on a train."""

    gtfs: str | None = None  # the timetable that passengers know, if not the one that runs
    replan: bool = False  # choose routes on the one that runs; `gtfs` then only dates the entries
    wait_weight: Weight = 1.5  # against a second on the train
    walk_weight: Weight = 1.5
    transfer_penalty: Seconds = 300
    logit_scale: Seconds = 180  # the extra cost that makes a route e times rarer; 0: best only
    max_detour: Seconds = 600  # in cost, over the best route
    alternatives: Annotated[int, Field(ge=1, le=16)] = 4
    long_wait: Seconds = 900  # whoever would wait longer for one train looks at the timetable
    shares_file: str | None = None
