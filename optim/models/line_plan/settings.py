"""The keys of [optimise] for a line plan. Docs: docs/how-to/line-plan.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from optim.search.settings import SearchSettings
from sim.common.toml_files import Clock, Headway, Seconds, TomlTable

Money = Annotated[float, Field(ge=0, le=1e9)]
Share = Annotated[float, Field(ge=0, le=1)]
Speed = Annotated[float, Field(ge=5, le=1000)]
Seats = Annotated[int, Field(gt=0, le=100_000)]
Count = Annotated[int, Field(ge=1, le=500)]


class TrainType(TomlTable):
    speed: Speed  # km/h
    fare: Money  # for a passenger-km
    stop_fee: Money
    cost_per_km: tuple[Money, Money] = (90, 150)  # with 8 cars, and with 16
    stop_decay: Annotated[float, Field(gt=0, le=1)]  # λ of Eq. 22
    line: str | None = None


class TypeG(TrainType):
    speed: Speed = 300
    fare: Money = 0.46
    stop_fee: Money = 1000
    stop_decay: Annotated[float, Field(gt=0, le=1)] = 0.5


class TypeD(TrainType):
    speed: Speed = 200
    fare: Money = 0.31
    stop_fee: Money = 400
    stop_decay: Annotated[float, Field(gt=0, le=1)] = 0.7


class Settings(SearchSettings):
    # The corridor
    lines: Annotated[list[str], Field(min_length=1)] | None = None
    km: dict[str, Annotated[float, Field(ge=-1e5, le=1e5)]] | None = None
    no_stop: list[str] = Field(default_factory=list)
    origins: Annotated[list[str], Field(min_length=1)] | None = None
    termini: Annotated[list[str], Field(min_length=1)] | None = None
    # Trains and money
    G: TypeG = Field(default_factory=TypeG)
    D: TypeD = Field(default_factory=TypeD)
    seats: tuple[Seats, Seats] = (600, 1100)
    dwell: Seconds = 180
    stop_loss: Seconds = 300
    value_of_time: Annotated[float, Field(gt=0, le=1e9)] = 0.4  # money a minute
    stranding_penalty: Annotated[int, Field(gt=0, le=10**8)] | None = None  # seconds
    tax: Annotated[float, Field(ge=0, lt=1)] = 0.11
    currency: str = ""
    # Rules
    min_trains: Count = 1
    max_trains: Count | None = None
    d_trains: Annotated[int, Field(ge=0, le=500)] | None = None
    min_occupancy: Share = 0.4
    # The timetable
    first: Clock | None = None
    last: Clock | None = None
    min_headway: Headway = 180
    # The search
    algorithm: Literal["ma-mode", "mode"] = "ma-mode"
    population: Annotated[int, Field(ge=4, le=2000)] = 50
    generations: Annotated[int, Field(ge=1, le=10**6)] = 1000
    f: tuple[Share, Share] = (0.3, 0.9)
    cr: tuple[Share, Share] = (0.2, 0.4)
    thresholds: tuple[Share, Share] = (0.5, 0.8)  # the occupancies that count as low and as high
    polish: Annotated[int, Field(ge=0)] = 100_000
    front_size: Annotated[int, Field(ge=3, le=1000)] = 40

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for key in ("seats", "f", "cr", "thresholds"):
            low, high = getattr(self, key)
            if low > high:
                raise ValueError(f"{key} is [{low}, {high}]; put the smaller value first")
        if self.G.speed <= self.D.speed:
            raise ValueError("G is the faster type; give G.speed a value above D.speed")
        if self.G.line is not None and self.G.line == self.D.line:
            raise ValueError("G.line and D.line are the same, so cannot tell the types apart")
        for key in ("min_trains", "d_trains"):
            if self.max_trains is not None and (getattr(self, key) or 0) > self.max_trains:
                raise ValueError(f"{key} is above max_trains; lower it, or raise max_trains")
        return self
