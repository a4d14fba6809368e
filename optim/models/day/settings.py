"""The keys of [optimise] for model = "day". Docs: docs/how-to/day.md."""

from typing import Annotated, Literal

from pydantic import Field

from optim.search.settings import SearchSettings
from sim.common.toml_files import Clock, Headway, TomlTable

Money = Annotated[float, Field(ge=0, le=1e12)]
Count = Annotated[int, Field(ge=1, le=10_000)]

PAPER_WEIGHTS = (0.05, 0.072, 0.1037, 0.1493, 0.215, 0.3096)
PAPER_UNIT_COST = 3696.0
PAPER_CYCLE_SECOND_COST = 852 / (112 * 60)


class LineTerms(TomlTable):
    """Given for all lines under [optimise], or for one under [optimise.lines.ID]."""

    train_cost: Money | None = None  # of one round trip
    unit_cost: Money | None = None  # of one unit for the day
    min_headway: Headway | None = None
    max_headway: Headway | None = None
    min_trains: Count | None = None
    max_trains: Count | None = None
    max_units: Count | None = None
    cycle: Headway | None = None
    first: Clock | None = None
    last: Clock | None = None
    keep: bool | None = None


class Settings(SearchSettings, LineTerms):
    mode: Literal["stopo", "atopo"] = "stopo"
    algorithm: Literal["nscma", "aansga2", "nsga2", "milp"] = "nscma"
    atopo_transfers: bool = False
    slice: Annotated[int, Field(ge=5, le=3600)] = 30
    weights: Annotated[
        tuple[Annotated[float, Field(gt=0, le=1e9)], ...], Field(min_length=1, max_length=50)
    ] = PAPER_WEIGHTS
    population: Annotated[int, Field(ge=8, le=1000)] | None = None
    tolerance: Annotated[float, Field(ge=0)] = 0.03
    patience: Annotated[int, Field(ge=0)] = 500  # the paper's 50 leaves small cases unsolved
    milp_seconds: Annotated[float, Field(gt=0)] = 20
    lines: dict[str, LineTerms] = Field(default_factory=dict)

    def terms(self, line: str) -> LineTerms:
        own = self.lines.get(line, LineTerms())
        given = {key: getattr(self, key) for key in LineTerms.model_fields}
        return LineTerms.model_construct(**given | {k: v for k, v in own if v is not None})
