"""The kinds of change, one class each. A field's `widget` tells a form how to ask for it."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sim.common.clock import DAY, LATEST
from sim.common.toml_files import Clock, Headway, Places, Seconds, TomlTable
from sim.scenario.settings import Direction

MOST_PEOPLE = 2_000_000  # in one event; a slip of the finger should not fill the memory

Names = Annotated[list[str], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]


def _ask(about: str, widget: str, default: Any = ..., **more: Any) -> Any:
    return Field(default, description=about, json_schema_extra={"widget": widget}, **more)


def _one_of(change: TomlTable, *keys: str) -> None:
    if sum(getattr(change, key) is not None for key in keys) != 1:
        raise ValueError(f"give either {' or '.join(keys)}")


class Change(TomlTable):
    """One [[change]] table. `group` and `title` are how the page and the report list its kind."""

    group: ClassVar[str]
    title: ClassVar[str]

    kind: str

    @property
    def window(self) -> tuple[int, int]:
        """From when to before when it applies."""
        return 0, 2 * LATEST


class Timed(Change):
    """A change that may be kept to some hours."""

    start: Clock | None = _ask("From this time. Default: the start of the day.", "clock", None)
    end: Clock | None = _ask("Up to this time. Default: the end of the day.", "clock", None)

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end is not None and self.end <= (self.start or 0):
            raise ValueError('end must come after start; write one in the morning as "25:00"')
        return self

    @property
    def window(self) -> tuple[int, int]:
        return self.start or 0, self.end or 2 * LATEST


class OnLines(Timed):
    """A change that may be kept to some lines, or to one direction."""

    lines: Names = _ask("Only these lines. Default: all.", "lines", [])
    direction: Direction | None = _ask("Only this direction. Default: both.", "direction", None)


class OnTrains(OnLines):
    """Picks the trains that meet every condition given."""

    group = "Service"
    trips: Names = _ask("Only these trips.", "trips", [])
    station: str | None = _ask(
        "Only trains that call here; the times then apply here, not at a train's first stop.",
        "station",
        None,
    )
    every: int = _ask("Of those trains, each direction's 2nd, 3rd… only.", "number", 1, ge=1)


class NewHeadway(OnLines):
    """Replaces the trains of those times with trains at an even headway."""

    group, title = "Service", "Change the headway"
    kind: Literal["headway"] = "headway"
    headway: Headway = _ask("Seconds between trains.", "number", ge=20)
    station: str | None = _ask(
        "Where the times and the headway apply. Default: the start of the line.", "station", None
    )


class Shift(OnTrains):
    """Runs trains later or earlier."""

    title = "Shift trains"
    kind: Literal["shift"] = "shift"
    seconds: int = _ask("Seconds later; negative for earlier.", "number", ge=-DAY, le=DAY)


class Add(Change):
    """Adds trains, with the stops and run times of the nearest train that goes that way."""

    group, title = "Service", "Add trains"
    kind: Literal["add"] = "add"
    line: str = _ask("The line.", "line")
    time: Clock = _ask("When the first one leaves.", "clock")
    direction: Direction | None = _ask("Default: both, or as from and to say.", "direction", None)
    from_station: str | None = _ask("Default: the line's start.", "station", None, alias="from")
    to_station: str | None = _ask("Default: the line's end.", "station", None, alias="to")
    count: int = _ask("How many trains in each direction.", "number", 1, ge=0, le=1000)
    headway: Headway = _ask("Seconds between them.", "number", 300)
    capacity: Places | None = _ask("Passengers each takes. Default: as copied.", "number", None)


class Cancel(OnTrains):
    """Takes trains out of the timetable."""

    title = "Cancel trains"
    kind: Literal["cancel"] = "cancel"

    @model_validator(mode="after")
    def _not_everything(self) -> Self:
        limits = (self.direction, self.station, self.start, self.end)
        if not (self.trips or self.lines or self.every > 1) and all(v is None for v in limits):
            raise ValueError("say which trains to cancel, with trips, lines, or start and end")
        return self


class TrainLength(OnTrains):
    """Makes trains longer or shorter."""

    title = "Change train length"
    kind: Literal["train-length"] = "train-length"
    capacity: Places | None = _ask("Passengers a train takes.", "number", None)
    factor: float | None = _ask(
        "Or a factor on its capacity: 1.5 for six cars in place of four.",
        "number",
        None,
        gt=0,
        le=100,
    )

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        _one_of(self, "capacity", "factor")
        return self


class ShortTurn(OnTrains):
    """Runs trains only between two stations, at the times they had there."""

    title = "Short-turn trains"
    kind: Literal["short-turn"] = "short-turn"
    from_station: str = _ask(
        "One end of the stretch that they still serve.", "station", alias="from"
    )
    to_station: str = _ask("Its other end.", "station", alias="to")


class SkipStops(OnTrains):
    """Runs trains through stations, which saves their dwell there."""

    title = "Skip stops"
    kind: Literal["skip-stops"] = "skip-stops"
    stations: Names = _ask("The stations to run through.", "stations", min_length=1)
    saving: Seconds = _ask("Seconds saved at each on top of the dwell.", "number", 0)


class Growth(Timed):
    """More passengers, or fewer, who travel as today's do. The times are those of entry."""

    group, title = "Demand", "Growth in demand"
    kind: Literal["growth"] = "growth"
    percent: float = _ask("Per cent more; negative for fewer.", "number", ge=-100, le=1000)
    origins: Names = _ask("Only journeys from these stations.", "stations", [])
    destinations: Names = _ask("Only journeys to these stations.", "stations", [])
    lines: Names = _ask("Only journeys that use these lines.", "lines", [])


class Event(Timed):
    """A crowd that leaves from a station, or travels to it."""

    group, title = "Demand", "Event crowd"
    kind: Literal["event"] = "event"
    station: str = _ask("The venue's station.", "station")
    people: int = _ask("How many travel by train.", "number", ge=0, le=MOST_PEOPLE)
    start: Clock = _ask("When the first of them get to that station.", "clock")
    end: Clock = _ask("When the last of them do.", "clock")
    arriving: bool = _ask("They travel to the event, not home from it.", "switch", False)
    homes: Names = _ask(
        "The other ends of their journeys, in equal shares. Default: as the station's demand.",
        "stations",
        [],
    )


class WalkTime(Timed):
    """A longer or shorter walk in a station. The times are those of a passenger's entry."""

    group, title = "Stations", "Change a walk time"
    kind: Literal["walk"] = "walk"
    stations: Names = _ask("The stations. Default: all.", "stations", [])
    seconds: Seconds = _ask("The new walk, in seconds.", "number")
    gate: bool = _ask("The walk from gate to platform, not that between trains.", "switch", False)
    from_line: str | None = _ask("Only for those who come from this line.", "line", None)
    to_line: str | None = _ask("Only for those who go to this line.", "line", None)

    @model_validator(mode="after")
    def _no_line_before_the_gate(self) -> Self:
        if self.gate and self.from_line is not None:
            raise ValueError("nobody comes to the gate from a line; remove from_line")
        return self


class PlatformLimit(Change):
    """The crowd above which a platform counts as over its limit. It turns nobody away."""

    group, title = "Stations", "Change a platform limit"
    kind: Literal["platform-limit"] = "platform-limit"
    stations: Names = _ask("The stations. Default: all.", "stations", [])
    limit: Places = _ask("People on each platform.", "number")


class Closure(Timed):
    """Closes a station. Whoever starts or ends there uses another, or is undelivered."""

    group, title = "Stations", "Close a station"
    kind: Literal["closure"] = "closure"
    station: str = _ask("The station.", "station")
    instead: str | None = _ask("The station that its passengers walk to.", "station", None)
    walk: Seconds = _ask("Seconds to walk there.", "number", 600)
    trains_stop: bool = _ask("Only the gates close: people may still change.", "switch", False)


class Metering(Timed):
    """Caps entries at the gates. The rest queue outside, and that counts in their journey."""

    group, title = "Stations", "Meter the gates"
    kind: Literal["metering"] = "metering"
    stations: Names = _ask("The stations, each with its own cap.", "stations", min_length=1)
    per_minute: float = _ask("Entries a minute.", "number", ge=0.1)


class Hold(Change):
    """Holds a train at a station. Those behind it keep their separation."""

    group, title = "Disruptions", "Hold a train"
    kind: Literal["hold"] = "hold"
    station: str = _ask("Where it stands.", "station")
    seconds: Seconds = _ask("For how long after it is ready to leave.", "number")
    time: Clock | None = _ask("The first train due to leave at or after this.", "clock", None)
    lines: Names = _ask("Of these lines. Default: any.", "lines", [])
    direction: Direction | None = _ask("In this direction. Default: either.", "direction", None)
    trips: Names = _ask("Or these trips, in place of a time.", "trips", [])

    @model_validator(mode="after")
    def _one_train(self) -> Self:
        if bool(self.trips) == (self.time is not None):
            raise ValueError("say which train, with either time or trips")
        return self


class OnSection(Timed):
    """A change on the track between two stations."""

    group = "Disruptions"
    from_station: str = _ask("One end of the section.", "station", alias="from")
    to_station: str = _ask("Its other end.", "station", alias="to")
    both_ways: bool = _ask("Both directions, not only from → to.", "switch", True)
    lines: Names = _ask("Only these lines. Default: all that use the section.", "lines", [])


class Slow(OnSection):
    """Slows the trains that enter a section in those times."""

    title = "Slow a section"
    kind: Literal["slow"] = "slow"
    seconds: Seconds | None = _ask("Seconds lost over the whole section.", "number", None)
    factor: float | None = _ask("Or a factor on the run time.", "number", None, ge=1, le=100)

    @model_validator(mode="after")
    def _one_loss(self) -> Self:
        _one_of(self, "seconds", "factor")
        return self


class Block(OnSection):
    """Lets no train into a section. Trains wait for it to open, or turn back on each side."""

    title = "Block a section"
    kind: Literal["block"] = "block"
    start: Clock = _ask("When the blockage begins.", "clock")
    end: Clock | None = _ask("When it ends.", "clock", None)
    minutes: float | None = _ask("Or how long it lasts.", "number", None, ge=0, le=24 * 60)
    turn_back: bool = _ask("Trains turn back on each side, and do not wait.", "switch", False)

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        _one_of(self, "end", "minutes")
        return self

    @property
    def window(self) -> tuple[int, int]:
        return self.start, self.end or self.start + round(60 * (self.minutes or 0))


class Noise(OnLines):
    """Varies every run time at random. No train runs ahead of its timetable."""

    group, title = "Disruptions", "Run-time noise"
    kind: Literal["noise"] = "noise"
    spread: float = _ask(
        "Standard deviation as a share of the run time: 0.1 for 10%.", "number", ge=0, le=1
    )


KINDS: dict[str, type[Change]] = {
    "headway": NewHeadway,
    "shift": Shift,
    "add": Add,
    "cancel": Cancel,
    "train-length": TrainLength,
    "short-turn": ShortTurn,
    "skip-stops": SkipStops,
    "growth": Growth,
    "event": Event,
    "walk": WalkTime,
    "platform-limit": PlatformLimit,
    "closure": Closure,
    "metering": Metering,
    "hold": Hold,
    "slow": Slow,
    "block": Block,
    "noise": Noise,
}
