"""Where stations go on a map."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from sim.railway.timetable import Timetable


def station_places(timetable: Timetable) -> NDArray[np.float64]:
    """East and north of each station: in km, or schematic where coordinates are missing."""
    stations = timetable.network.stations
    degrees = np.array([(s.lon, s.lat) for s in stations], float).reshape(-1, 2)
    served = np.unique(timetable.patterns.station)
    if np.isnan(degrees[served]).any() or not np.ptp(degrees[served], axis=0).any():
        return _schematic(timetable)
    centre = degrees[served].mean(axis=0)
    return np.nan_to_num(degrees - centre) * 111.2 * [np.cos(np.radians(centre[1])), 1]


def _schematic(timetable: Timetable) -> NDArray[np.float64]:
    """Stress majorisation on the number of stops between stations."""
    size = len(timetable.network.stations)
    links = [
        pair
        for p in timetable.patterns.all
        for pair in zip(p.stations, p.stations[1:], strict=False)
    ]
    graph = csr_array((np.ones(len(links)), np.array(links, np.int32).T), shape=(size, size))
    stops = shortest_path(graph, directed=False, unweighted=True)
    stops[np.isinf(stops)] = stops[np.isfinite(stops)].max() + 1
    centred = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centred @ stops**2 @ centred / 2)
    places = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    places += np.random.default_rng(0).normal(0, 1e-3, places.shape)  # parts twin branches
    weight = np.divide(1, stops**2, out=np.zeros_like(stops), where=stops > 0)
    for _ in range(100):
        apart = places[:, None] - places
        aim = places + apart * (stops / np.maximum(np.linalg.norm(apart, axis=2), 1e-9))[..., None]
        places = (places + (weight[..., None] * aim).sum(axis=1) / weight.sum(axis=1)[:, None]) / 2
    return places
