"""How many trains stand at a terminal at once."""

import numpy as np

from sim.common.compiling import Array, compiled

LONGEST_STAND = 1800  # seconds: a train with longer to wait is taken to go to a siding or depot


@compiled
def most_standing(arrivals: Array, departures: Array, turnaround: int) -> tuple[int, int]:
    """The most trains that wait for their next trip together, and when. Times are in order.

    A departure takes the train that came in last and has had its turnaround, which keeps the
    fewest waiting.
    """
    stands, leaves = np.zeros(len(arrivals), np.bool_), np.zeros(len(departures), np.bool_)
    ready, waiting, a = np.empty(len(arrivals), np.int64), 0, 0
    for d in range(len(departures)):
        while a < len(arrivals) and arrivals[a] + turnaround <= departures[d]:
            ready[waiting], waiting, a = a, waiting + 1, a + 1
        if waiting and departures[d] - arrivals[ready[waiting - 1]] <= LONGEST_STAND:
            waiting -= 1
            stands[ready[waiting]] = leaves[d] = True
    level = most = when = d = 0
    for a in range(len(arrivals)):
        while d < len(departures) and departures[d] <= arrivals[a]:
            level, d = level - int(leaves[d]), d + 1
        level += int(stands[a])
        if level > most:
            most, when = level, arrivals[a]
    return most, when
