"""The [demand] table of a scenario."""

from typing import Literal

from sim.sections import Headway, Section

# The keys that hold paths; an exported plan takes copies of these files along.
FILE_KEYS = ("file", "aliases")


class DemandSettings(Section):
    file: str
    times: Literal["entry", "exit"] = "entry"
    slice: Headway | None = None
    aliases: str | None = None
    unknown_stations: Literal["error", "skip"] = "error"
    modelled: str = ""  # says what is made up, where the demand was not observed
