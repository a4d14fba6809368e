"""The [optimise] keys of the connections model."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from optim.search.settings import SearchSettings
from sim.common.errors import suggest
from sim.common.plugins import is_plugin
from sim.common.toml_files import Headway, Seconds

OBJECTIVES = {
    "interchange-wait": "weighted waiting at interchanges",
    "stranding": "weighted stranding at interchanges",
    "transfer-wait": "weighted waiting at changes of train",
    "total-wait": "waiting on the whole network",
}
Share = Annotated[float, Field(gt=0)]


class ConnectionSettings(SearchSettings):
    mode: Literal["off-peak", "peak"] = "off-peak"
    objective: str | None = None  # one of OBJECTIVES, or "file.py:function"; default: the mode's
    weights: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    lines: list[str] | None = None  # those that may be retimed; default: all

    min_headway: Headway = 120
    max_headway: Headway | None = None  # default: 1.5 times today's longest gap at each stop
    min_separation: Seconds = 90
    arrival_gap: Seconds = 1
    same_headway: bool = True
    capacity_band: tuple[Share, Share] = (0.8, 1.2)
    fleet: Literal["total", "per-line", "any"] = "total"
    protect_network: bool = True
    paper_band: bool = False

    algorithm: Literal["memetic", "paper", "random"] = "memetic"
    generations: Annotated[int, Field(ge=1)] = 100  # the paper's GA stops after these in the peak,
    stall: Annotated[int, Field(ge=1)] = 500  # and off-peak after these without progress

    @field_validator("objective")
    @classmethod
    def _known_objective(cls, name: str | None) -> str | None:
        if name is not None and name not in OBJECTIVES and not is_plugin(name):
            hint = suggest(name, OBJECTIVES)
            raise ValueError(f'no objective "{name}".{hint} Name your own as "file.py:function"')
        return name

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max_headway is not None and self.max_headway < self.min_headway:
            raise ValueError("max_headway is below min_headway; swap or correct them")
        if not self.capacity_band[0] <= 1 <= self.capacity_band[1]:
            raise ValueError("capacity_band holds shares of today's either side of 1: [0.8, 1.2]")
        return self

    @property
    def goal(self) -> str:
        return self.objective or ("stranding" if self.mode == "peak" else "interchange-wait")
