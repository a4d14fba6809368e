"""The keys of [optimise] for model = "short-turn"."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from optim.models.single_line.settings import LineSettings
from optim.search.settings import Amount, Chance, Generations, Population, Positive
from sim.common.toml_files import Headway, TomlTable

Cars = Annotated[int, Field(ge=1, le=100)]
Lengths = Annotated[list[Cars], Field(min_length=1)]


class Weights(TomlTable):
    """The defaults are the paper's (section 4.1). Only their proportions matter to the plan."""

    time: Amount = 0.176
    fare: Amount = 0.059
    operation: Amount = 0.173
    balance: Amount = 0.317

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not self.time + self.operation + self.balance:
            raise ValueError("give time, operation or balance a weight above 0")
        return self


class Fitted(TomlTable):
    """The coefficients of Eqs. 18 and 19, in the order in which they are printed."""

    cost: tuple[float, float, float, float, float]
    imbalance: tuple[float, float, float, Positive, Positive, float, float]


class Settings(LineSettings):
    ratios: Annotated[list[Annotated[int, Field(ge=1, le=20)]], Field(min_length=1)] = Field(
        default_factory=lambda: [1, 2]
    )
    max_headway: Headway | None = None  # of full-length trains; default: 360, or today's if longer
    headway_step: Annotated[float, Field(ge=0.01, le=600)] = 1.0
    plain_headway: Headway | None = None  # default: the best
    cars: Cars = 6  # in a train of the line's capacity
    long_cars: Lengths | None = None
    short_cars: Lengths | None = None

    turnbacks: list[str] | None = None  # default: found from the flows
    no_turnbacks: list[str] = Field(default_factory=list)
    short_route: tuple[str, str] | None = None
    candidates: Annotated[int, Field(ge=0)] = 3  # at each end of the busy stretch

    fare_per_km: Amount = 0.2
    car_km_cost: Amount = 10.0
    weights: Weights | None = None
    ratings: dict[str, list[str]] | None = None
    scale: Literal["together", "each-ratio"] = "together"
    fitted: Fitted | None = None

    population: Population = 40
    generations: Generations = 200
    generation_gap: Annotated[float, Field(gt=0, le=1)] = 0.95
    crossover: Chance = 0.7
    mutation: Chance | None = None  # of each bit; default: one bit a child

    @field_validator("ratios", "long_cars", "short_cars", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, int) else value

    @field_validator("ratings", mode="before")
    @classmethod
    def _one_rater_or_several(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {key: [said] if isinstance(said, str) else said for key, said in value.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.weights and self.ratings is not None:
            raise ValueError("give either weights or ratings")
        if self.fitted and not self.short_route:
            raise ValueError("fitted equations hold for one short route; name it as short_route")
        return self
