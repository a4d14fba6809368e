"""The keys of [optimise] for model = "retime". Docs: docs/how-to/retime.md."""

from typing import Annotated

from pydantic import Field, field_validator

from optim.search.settings import SearchSettings
from sim.common.toml_files import Clock

Weight = Annotated[float, Field(ge=0, le=10)]


class RetimeSettings(SearchSettings):
    max_shift: Annotated[int, Field(ge=1, le=7200)] = 900  # seconds, either way
    fixed_lines: list[str] = Field(default_factory=list)
    fixed_hours: list[tuple[Clock, Clock]] = Field(default_factory=list)  # by a trip's departure
    max_hold: Annotated[int, Field(ge=0, le=300)] = 0  # seconds, at each interchange
    evenness: Annotated[float, Field(ge=0, le=1)] = 0.0  # the shortest gap, over the usual one
    protect_connections: bool = False  # those between first trains, and between last trains
    windows: Annotated[int, Field(ge=1, le=256)] | None = None  # searched side by side

    shift_cost: Annotated[float, Field(ge=0, le=1000)] = 1.0  # for each second that a train moves
    wait_weight: Annotated[float, Field(ge=1, le=10)] = 1.0  # against a second on the train
    stranding_cost: Annotated[int, Field(ge=0, le=7200)] = 0  # seconds, each time left behind
    crowding_weight: Weight = 0.0  # added for each second of each person beyond `crowded_above`
    crowded_above: Annotated[float, Field(ge=0, le=1)] = 0.8  # share of a train's places

    @field_validator("fixed_hours")
    @classmethod
    def _forwards(cls, hours: list[tuple[int, int]]) -> list[tuple[int, int]]:
        if any(end <= start for start, end in hours):
            raise ValueError('an end must come after its start; write 1 at night as "25:00"')
        return hours
