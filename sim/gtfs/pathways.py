"""Walking times between platforms, from pathways.txt."""

import math

import numpy as np

from sim.gtfs.files import FeedFiles
from sim.gtfs.stops import BOARDING_AREA, Stop, apart
from sim.gtfs.table import decimal, one_of

SPEED = 1.2  # metres a second
STEP = 0.6  # seconds a stair
# Seconds by pathway_mode, where the feed gives no measure at all.
USUAL = {1: 15, 2: 15, 3: 30, 4: 30, 5: 60, 6: 5, 7: 5}
LONGEST = 1800


def pathway_times(
    files: FeedFiles, stops: dict[str, Stop], platforms: set[str]
) -> dict[tuple[str, str], int]:
    """The quickest walk from each platform to each other that it leads to."""
    table = files.table("pathways.txt", ("from_stop_id", "to_stop_id", "is_bidirectional"))
    if not len(table):
        return {}
    from scipy.sparse import csr_array  # slow to load, and seldom needed
    from scipy.sparse.csgraph import dijkstra

    nodes = list(stops.values())
    start, end = (table.lookup(c, list(stops), "stops.txt") for c in ("from_stop_id", "to_stop_id"))
    both = table.parsed("is_bidirectional", one_of(0, 1))
    mode = table.parsed("pathway_mode", one_of(*USUAL, blank=1))
    given, length, stairs = (
        table.parsed(c, decimal, float) for c in ("traversal_time", "length", "stair_count")
    )
    edges: dict[tuple[int, int], float] = {}
    for i, (a, b) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        straight = apart(nodes[a], nodes[b]) if mode[i] in (1, 3) else math.nan
        measures = (given[i], np.fmax(length[i] / SPEED, abs(stairs[i]) * STEP), straight / SPEED)
        time = next((t for t in measures if t >= 0), USUAL[mode[i]])
        for pair in ((a, b), (b, a))[: 1 + both[i]]:
            edges[pair] = min(edges.get(pair, math.inf), time + 1e-9)  # a 0 would be no edge
    graph = csr_array((list(edges.values()), np.array(list(edges)).T), (len(nodes), len(nodes)))

    platform = {}  # by node: a platform with boarding areas is reached through those
    for node in np.union1d(start, end).tolist():
        stop = nodes[node]
        if (own := stop.parent if stop.kind == BOARDING_AREA else stop.id) in platforms:
            platform[node] = own
    walks: dict[tuple[str, str], int] = {}
    for node, origin in platform.items():
        times = dijkstra(graph, indices=node, limit=LONGEST)
        for other in np.flatnonzero(np.isfinite(times)).tolist():
            if platform.get(other, origin) != origin:
                ends = origin, platform[other]
                walks[ends] = min(walks.get(ends, LONGEST), round(times[other]))
    return walks
