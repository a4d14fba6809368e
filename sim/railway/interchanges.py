"""The stations at which passengers can change lines."""

import numpy as np

from sim.railway.timetable import Timetable


def interchanges(timetable: Timetable) -> np.ndarray:
    """By station: whether two lines stop there, or a walk leads to another line's station."""
    network = timetable.network
    lines: list[set[str]] = [set() for _ in network.stations]
    for platform in timetable.patterns.platforms:
        lines[platform.station].update(service.line for service in platform.services)
    meeting = np.array([len(own) > 1 for own in lines])
    for walk in network.walks:
        ends = [network.index[walk.from_station], network.index[walk.to_station]]
        here, there = (lines[end] for end in ends)
        if walk.seconds is not None and here and there and here != there:
            meeting[ends] = True
    return meeting
