"""Which unit works which trip."""

import heapq
from collections import Counter, defaultdict
from dataclasses import replace

from sim.railway.timetable import Trip


def rostered(trips: list[Trip], turnaround: int) -> list[Trip]:
    """The trips in order of departure, with `block` naming the unit of each.

    A trip takes the unit that has stood longest at its terminal, and a new one only if none is
    ready. That needs the fewest units, the number that `sim.railway.fleet` counts.
    """
    standing: defaultdict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    units: Counter[str] = Counter()
    worked = []
    for trip in sorted(trips, key=lambda t: (t.departures[0], t.id)):
        ready = standing[trip.line, trip.stations[0]]
        if ready and ready[0][0] <= trip.departures[0]:
            unit = heapq.heappop(ready)[1]
        else:
            units[trip.line] += 1
            unit = units[trip.line]
        free = trip.arrivals[-1] + turnaround
        heapq.heappush(standing[trip.line, trip.stations[-1]], (free, unit))
        worked.append(replace(trip, block=f"{trip.line}_unit_{unit:02}"))
    return worked
