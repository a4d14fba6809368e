"""The keys of [optimise] that both single-line models have. Docs: docs/how-to/short-turn.md."""

from typing import Annotated

from pydantic import Field

from optim.search.settings import Amount, Positive, SearchSettings


class LineSettings(SearchSettings):
    line: str | None = None  # needed where the scenario has several
    ends: tuple[str, str] | None = None  # of the full route, on a line with branches
    separation: Annotated[int, Field(ge=1, le=1800)] = 90
    shared_track: bool = (
        True  # whether other lines use its track; if not written, as the tracks say
    )
    section_km: list[Positive] | None = None
    long_trip_km: Positive = 9.0
    value_of_time: Amount = 21.0  # money for one passenger's hour
    max_load: Positive = 1.0
