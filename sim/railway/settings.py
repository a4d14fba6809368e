"""The [running] and [rules] tables of a scenario. Docs: docs/reference/railway.md."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sim.common.toml_files import Clock, Headway, Seconds, TomlTable

Count = Annotated[int, Field(ge=0, le=100_000)]


class RunningSettings(TomlTable):
    """How far real trains and walks stray from the plan. The defaults are assumptions."""

    departure_sd: Annotated[float, Field(ge=0, le=1800)] = 20.0  # seconds, at a trip's first stop
    run_sd: Annotated[float, Field(ge=0, le=600)] = 5.0  # seconds, added on each section
    walk_spread: Annotated[float, Field(ge=0, le=1)] = 0.3  # where transfers.spread is not set

    @property
    def in_words(self) -> str:
        return (
            f"trains leave about {self.departure_sd:g} s early or late, and each section adds "
            f"about {self.run_sd:g} s either way"
        )


class GapSettings(TomlTable):
    """The longest wait for a train of a line, at some time of day."""

    seconds: Headway
    start: Clock | None = None
    end: Clock | None = None
    lines: list[str] | None = None

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if any(b <= a for a, b in pairwise(t for t in (self.start, self.end) if t is not None)):
            raise ValueError('end must come after start; write one in the morning as "25:00"')
        return self


class RuleSettings(TomlTable):
    """What a plan must keep. A key that is left out takes its value from today's timetable."""

    separation: Seconds | None = None
    turnaround: dict[str, Seconds] = Field(default_factory=dict)  # by station
    terminal_trains: dict[str, Count] = Field(default_factory=dict)  # by station
    fleet: dict[str, Count] = Field(default_factory=dict)  # by line
    gap_factor: Annotated[float, Field(ge=1, le=100)] = 1.5
    longest_gap: list[GapSettings] = Field(default_factory=list)
    first_and_last: bool = True
    grid: Literal[1, 5, 10, 15, 30, 60] = 1
