"""What goes wrong for trains, as the engine needs it."""

from dataclasses import dataclass, field


@dataclass
class Disruptions:
    """Each by call, for the train that leaves there. A window runs from start to before end."""

    held: dict[int, int] = field(default_factory=dict)  # seconds
    blocked: dict[int, list[tuple[int, int]]] = field(default_factory=dict)  # start, end
    slowed: dict[int, list[tuple[int, int, int]]] = field(default_factory=dict)  # …, seconds lost
    noise: dict[int, int] = field(default_factory=dict)  # seconds on the run, of either sign

    def opens(self, call: int, time: int) -> int:
        """The first second from `time` on at which the section ahead is open."""
        for start, end in sorted(self.blocked.get(call, ())):
            if start <= time < end:
                time = end
        return time

    def lost(self, call: int, time: int) -> int:
        """To slow running, by a train that leaves at `time`."""
        return sum(lost for start, end, lost in self.slowed.get(call, ()) if start <= time < end)
