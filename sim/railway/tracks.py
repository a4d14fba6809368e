"""Which lines use one track where they run between the same two stations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tracks:
    """Stations go by their place in `Network.stations`. Lines share unless it says otherwise."""

    def number(self, start: int, end: int, line: str) -> int:
        """Which of the tracks from `start` to `end` the line's trains use, counted from 0."""
        return 0
