"""The [routing] table of a scenario."""

from sim.sections import Seconds, Section

# The keys that hold paths, `gtfs` aside; an exported plan takes copies of these files along.
FILE_KEYS: tuple[str, ...] = ()


class RoutingSettings(Section):
    gtfs: str | None = None  # the timetable that passengers know, if not the one that runs
    replan: bool = False  # choose routes on the one that runs; `gtfs` then only dates the entries
    transfer_penalty: Seconds = 300
