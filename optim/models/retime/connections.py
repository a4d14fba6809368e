"""The changes of train that early and late passengers cannot do without."""

from itertools import product

import numpy as np

from optim.models.retime import records
from sim.railway.timetable import Timetable

MARGIN = 60  # seconds to spare beyond the walk, where today has as many


def first_and_last_connections(today: Timetable) -> np.ndarray:
    """Links that keep, for each change of line, today's first connection and its last."""
    network, trip, services = today.network, today.call_trip, today.patterns.services
    service = today.service[trip]
    arriving: dict[str, dict[int, list[int]]] = {station: {} for station in network.station_ids}
    leaving: dict[str, dict[int, list[int]]] = {station: {} for station in network.station_ids}
    same = np.diff(trip) == 0
    for found, calls in ((arriving, np.flatnonzero(same) + 1), (leaving, np.flatnonzero(same))):
        for call in calls.tolist():
            station = network.station_ids[today.call_station[call]]
            found[station].setdefault(int(service[call]), []).append(call)
    ways = {(s, s) for s in arriving} | {(w.from_station, w.to_station) for w in network.walks}
    links = set()
    for start, end in ways:
        for (a, comes), (b, goes) in product(arriving[start].items(), leaving[end].items()):
            walk = network.walk(start, end, services[a], services[b])
            if walk is None or services[a].line == services[b].line:
                continue
            spare = today.departure[goes] - today.arrival[comes][:, None] - walk - 1
            first, last = int(today.arrival[comes].argmin()), int(today.departure[goes].argmax())
            made = np.where(spare >= 0, spare, records.FAR)
            for i, j in ((first, made[first].argmin()), (made[:, last].argmin(), last)):
                if spare[i, j] >= 0:
                    links.add((comes[i] - 1, goes[j], max(int(spare[i, j]) - MARGIN, 0)))
    return np.array(sorted(links), records.LINK)
