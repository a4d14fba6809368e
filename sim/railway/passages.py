"""When each train enters and leaves each section of track."""

from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.railway.timetable import Timetable


class Section(NamedTuple):
    """One track from a station to the next. It means the same in any timetable of a network."""

    start: int
    end: int
    track: int


class Passages(NamedTuple):
    """A row for each train in each section, in order of trip and then of time (seconds)."""

    sections: list[Section]
    section: Ints  # its place in `sections`
    trip: Ints
    call: Ints  # the stop that the train last left
    enters: Ints
    leaves: Ints


def passages(timetable: Timetable) -> Passages:
    """Moving a trip by some seconds moves its passages by the same."""
    patterns, trip = timetable.patterns, timetable.call_trip
    number: dict[Section, int] = {}
    by_position = []
    for pattern in patterns.all:
        for ends in zip(pattern.stations, pattern.stations[1:], strict=False):
            section = Section(*ends, patterns.tracks.number(*ends, pattern.service.line))
            by_position.append(number.setdefault(section, len(number)))
        by_position.append(-1)
    calls = np.flatnonzero(np.diff(trip, append=-1) == 0)
    section_of = np.array(by_position, np.int32)[timetable.call_position[calls]]
    times = timetable.departure[calls], timetable.arrival[calls + 1]
    return Passages(list(number), section_of, trip[calls], calls, *times)
