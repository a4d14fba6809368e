"""The [tracks] table of a scenario. Docs: docs/reference/tracks.md."""

from typing import Self

from pydantic import Field, model_validator

from sim.common.toml_files import TomlTable


class TrackRule(TomlTable):
    """Some lines, everywhere or between two stations. One line: its fast and stopping trains."""

    lines: list[str] = Field(min_length=1)
    from_station: str | None = Field(default=None, alias="from")
    to_station: str | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        if (self.from_station is None) != (self.to_station is None):
            raise ValueError("give both from and to, or neither for everywhere")
        if self.from_station is not None and self.from_station == self.to_station:
            raise ValueError("from and to are the same station; give the two ends of the stretch")
        if len(set(self.lines)) < len(self.lines):
            raise ValueError("a line is named twice; keep one")
        return self


class TrackSettings(TomlTable):
    shared: list[TrackRule] = Field(default_factory=list)
    separate: list[TrackRule] = Field(default_factory=list)
