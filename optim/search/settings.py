"""The keys of [optimise] that every model has. Each model adds its own."""

from typing import Annotated

from pydantic import Field

from sim.common.toml_files import Seconds, TomlTable

Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0)]
Chance = Annotated[float, Field(ge=0, le=1)]
Population = Annotated[int, Field(ge=4, le=10_000)]
Generations = Annotated[int, Field(ge=1)]


class SearchSettings(TomlTable):
    """A key that names a file ends in `_file`, so that an exported plan takes the file along."""

    model: str = "connections"
    evaluations: Annotated[int, Field(ge=1)] | None = None  # default: the model's
    fresh_draws: Annotated[int, Field(ge=10, le=1000)] = 10
    jitter: Seconds = 300  # of a passenger list's times, for the fresh draws
    pick: Annotated[int, Field(ge=1)] | None = None  # the row of front.csv to recommend
