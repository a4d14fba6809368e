"""The keys of [optimise] for model = "express"."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from optim.models.single_line.settings import LineSettings
from optim.search.settings import Amount, Chance, Generations, Population, Positive
from sim.common.toml_files import Seconds

Trains = Annotated[int, Field(ge=2, le=120)]
Stops = Annotated[int, Field(ge=2)]
Ratio = Annotated[float, Field(ge=1)]


class Settings(LineSettings):
    direction: Literal[0, 1] | None = None  # default: both
    trains: tuple[Trains, Trains] | None = None  # an hour, fewest and most; default: today's
    min_express: Annotated[int, Field(ge=1)] = 2
    locals_per_express: tuple[Ratio, Ratio] = (1.0, 2.0)
    min_load: Amount = 0.0
    must_stop: list[str] | None = None  # default: the interchanges
    min_stops: Stops | None = None
    max_stops: Stops | None = None
    passing_stations: list[str] = Field(default_factory=list)
    stop_loss: Seconds = 25  # braking and starting, which a skipped stop saves beside its dwell
    stop_cost: Amount = 100.0
    recommend: Literal["saving", "front", "agreement"] = "saving"
    runners_up: Annotated[int, Field(ge=0, le=1000)] = 8  # plans off the front to simulate too

    buildings_file: str | None = None
    land_use_file: str | None = None
    radius_m: Positive = 800.0
    bandwidth_m: Positive = 800.0
    groups: Annotated[int, Field(ge=2)] = 5
    linkage: Literal["ward", "average", "complete"] = "ward"

    population: Population = 100
    generations: Generations = 300
    crossover: Chance = 0.8
    mutation: Chance | None = None  # of each gene; default: one gene a child

    @field_validator("trains", mode="before")
    @classmethod
    def _one_or_range(cls, value: Any) -> Any:
        return value if value is None or isinstance(value, list | tuple) else (value, value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("trains", "locals_per_express"):
            if (pair := getattr(self, key)) and pair[0] > pair[1]:
                raise ValueError(f"{key} runs from the fewest to the most; swap the two")
        if self.min_load > self.max_load:
            raise ValueError("min_load is above max_load; lower it")
        if self.buildings_file and self.land_use_file:
            raise ValueError("give either buildings_file or land_use_file")
        return self
