"""Lays routed passengers out for the compiled engine, once for any number of timetables.

Passengers who wait on one platform for the same set of trains form one queue, so a train with
room takes whole queues and never looks at anyone it cannot carry. Those who enter a station and
those who change trains there queue apart: only the entrants' order is known before the run.
"""

from typing import NamedTuple

import numpy as np

from sim.engines.boarding import Boarding
from sim.errors import InputError
from sim.patterns import Patterns
from sim.riders import Riders
from sim.timetable import Ints

# A waiting passenger is one integer, a key, that sorts in boarding order. From the top bit down:
# time at the platform, ride number, the stop to alight at (numbered within the queue), "rides on"
# and "is measured". An entrant's word is a key without the ride number, and fits 32 bits.
TIME_SHIFT, RIDE_SHIFT, STOP_SHIFT = 44, 13, 2
TIME_MAX, RIDE_MASK, STOP_BITS = (1 << 19) - 1, (1 << 31) - 1, 11
STOP_MASK = (1 << STOP_BITS) - 1
NOBODY = (1 << 32) - 1
SCAN = 32  # words compared at a time; as many of NOBODY follow each queue of entrants

# A queue holds, in turn: those gone (to head), waiting (to ready), on their way (to tail).
QUEUE = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("start", "head", "ready", "tail"),
            "taken",  # where those who board the present train end
            "next",  # entrants: their next row of `second_key`; changers: their next bucket
            "buckets",  # changers: the number of their row of buckets; entrants: -1
            *("platform", "station", "trains"),
            *("wait", "all_wait", "stranded", "all_stranded"),
        )
    ]
)


class Queues(NamedTuple):
    queues: np.ndarray  # of QUEUE, as at the start; those of changers come first
    words: Ints  # the entrants, by queue and in order
    rides: Ints  # their ride numbers
    measured_before: Ints  # a running count over `words`
    # The entrants' second rides, in the order of `words`, to be read in a row:
    second_key: Ints  # with the walk in place of the time
    second_link: Ints  # its queue, and below that the first ride's stop
    ticket: Ints  # by ride, for later ones: as second_key, with the queue in place of the ride
    visit_start: Ints  # by position: its stretch of `visit`
    visit_end: Ints  # by position: queues from here to the next start only add to the crowd
    visit: Ints
    hop_row: Ints  # by visit: its row of `hop`, which the stop's number indexes
    hop: Ints
    position_platform: Ints
    platforms: int
    changing_queues: int
    opens: int  # when the first passenger reaches a platform
    travellers: int


class _Group(NamedTuple):
    """Legs that share a platform and trains."""

    station: int
    platform: int
    positions: tuple[int, ...]


def lay_out(riders: Riders, patterns: Patterns, boarding: Boarding) -> Queues:
    routes = riders.routes
    groups, hops, leg_group, leg_stop = _group_legs(riders, boarding)
    if len(routes.leg) > RIDE_MASK or leg_stop.max(initial=0) > STOP_MASK or len(groups) >> 19:
        raise InputError("Too many passenger legs for one run. Simulate a shorter [period].")

    kind = leg_group[routes.leg] + np.int32(len(groups)) * ~riders.is_transfer
    sizes = np.bincount(kind, minlength=2 * len(groups))
    ride_queue = (np.cumsum(sizes > 0, dtype=np.int32) - 1)[kind]
    kinds = np.flatnonzero(sizes)
    queue_group, sizes = (kinds % max(len(groups), 1)).tolist(), sizes[kinds]
    changing = int((kinds < len(groups)).sum())

    ticket = (leg_stop << STOP_SHIFT)[routes.leg]
    ticket |= riders.continues * np.int8(2) + riders.measured[riders.ride_passenger]
    queues = np.zeros(len(kinds), QUEUE)
    queues["buckets"] = np.where(kinds < len(groups), np.arange(len(kinds)), -1)
    queues["platform"] = [groups[g].platform for g in queue_group]
    queues["station"] = [groups[g].station for g in queue_group]
    for part, room in ((slice(changing), 0), (slice(changing, None), SCAN)):
        queues["start"][part] = np.cumsum(sizes[part] + room) - sizes[part] - room
    queues["head"] = queues["ready"] = queues["tail"] = queues["start"]
    entrants = queues[changing:]
    entrants["tail"] += sizes[changing:]
    words, rides = _sort_entrants(riders, ticket, ride_queue, entrants)

    ticket |= routes.walk.astype(np.int64) << TIME_SHIFT
    onward = np.flatnonzero((words & 2 > 0) & (words != NOBODY))
    entrants["next"] = np.searchsorted(onward, entrants["start"])
    second = rides[onward] + 1
    second_key = ticket[second] | second.astype(np.int64) << RIDE_SHIFT
    first_stop = (words[onward] >> STOP_SHIFT & STOP_MASK).astype(np.int32)
    second_link = ride_queue[second] << STOP_BITS | first_stop
    ticket |= ride_queue.astype(np.int64) << RIDE_SHIFT
    return Queues(
        queues,
        words,
        rides,
        np.concatenate([np.zeros(1, np.int32), np.cumsum(words & 1, dtype=np.int32)]),
        second_key,
        second_link,
        ticket,
        *_visits([groups[g] for g in queue_group], [hops[g] for g in queue_group], patterns),
        patterns.platform,
        len(patterns.platforms),
        changing,
        int(words.min(initial=NOBODY)) >> RIDE_SHIFT,
        int(sizes[changing:].sum()),
    )


def _group_legs(
    riders: Riders, boarding: Boarding
) -> tuple[list[_Group], list[list[tuple[int, ...]]], Ints, Ints]:
    """The groups; for each, the hops by stop and train; and each leg's group and stop."""
    legs = riders.routes.legs
    used = np.bincount(riders.routes.leg, minlength=len(legs.board)) > 0
    offers: dict[int, list[tuple[int, int]]] = {i: [] for i in np.flatnonzero(used).tolist()}
    columns = (boarding.leg, boarding.position, boarding.hop)
    for leg, position, hop in zip(*(c[used[boarding.leg]].tolist() for c in columns), strict=True):
        offers[leg].append((position, hop))
    groups: dict[_Group, tuple[int, dict[tuple[int, ...], int]]] = {}
    leg_group, leg_stop = np.zeros(len(used), np.int32), np.zeros(len(used), np.int64)
    for leg, offered in offers.items():
        positions, hops = zip(*sorted(offered), strict=True) if offered else ((), ())
        group = _Group(int(legs.board[leg]), int(boarding.platform[leg]), positions)
        leg_group[leg], stops = groups.setdefault(group, (len(groups), {}))
        leg_stop[leg] = stops.setdefault(hops, len(stops))
    return list(groups), [list(stops) for _, stops in groups.values()], leg_group, leg_stop


def _sort_entrants(
    riders: Riders, low_bits: Ints, ride_queue: Ints, queues: np.ndarray
) -> tuple[Ints, Ints]:
    """Also starts each queue's waits at minus the times at which its people reach the platform."""
    first = np.flatnonzero(~riders.is_transfer)
    reach = riders.passengers.time[riders.ride_passenger[first]] + riders.routes.walk[first]
    keys = np.minimum(reach, TIME_MAX - 1).astype(np.int64) << TIME_SHIFT
    keys |= first << RIDE_SHIFT | low_bits[first]
    queue = ride_queue[first]
    small = queue.astype(np.min_scalar_type(queue.max(initial=0)))  # NumPy radix-sorts 16 bits
    keys = keys[np.argsort(small, kind="stable")]
    words = np.full(len(keys) + SCAN * len(queues), NOBODY, np.uint32)
    rides = np.zeros(len(words), np.int32)
    for i, (start, tail) in enumerate(queues[["start", "tail"]].tolist()):
        own = np.sort(keys[start - i * SCAN : tail - i * SCAN])
        time = own >> TIME_SHIFT
        words[start:tail] = time << RIDE_SHIFT | own & (1 << RIDE_SHIFT) - 1
        rides[start:tail] = own >> RIDE_SHIFT & RIDE_MASK
        queues["wait"][i], queues["all_wait"][i] = -(time * (own & 1)).sum(), -time.sum()
    return words, rides


def _visits(
    queues: list[_Group], hops: list[list[tuple[int, ...]]], patterns: Patterns
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    served: list[dict[int, int]] = [{} for _ in patterns.station]
    on_platform: dict[int, list[int]] = {}
    table: list[int] = []
    for queue, (_, platform, positions) in enumerate(queues):
        on_platform.setdefault(platform, []).append(queue)
        for position, row in zip(positions, zip(*hops[queue], strict=True), strict=True):
            served[position][queue] = len(table)
            table += row
    visit: list[int] = []
    start, end, rows = [0], [], []
    for own, platform in zip(served, patterns.platform.tolist(), strict=True):
        end.append(len(visit) + len(own))
        others = [queue for queue in on_platform.get(platform, ()) if queue not in own]
        visit += [*own, *others]
        rows += [*own.values(), *(0 for _ in others)]
        start.append(len(visit))
    a, b, c, d = (np.array(values, np.uint32) for values in (start, end, visit, rows))
    return a, b, c, d, np.array(table, np.uint16)
