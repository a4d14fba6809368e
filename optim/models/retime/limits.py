"""Lays the railway's operating rules out as the tables that `keeping.py` checks."""

from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from optim.models.retime import records
from optim.models.retime.connections import first_and_last_connections
from optim.models.retime.genome import Genome
from optim.models.retime.keeping import count_pool
from optim.models.retime.moves import LONGEST_RUN
from optim.models.retime.pools import unit_pools
from optim.models.retime.records import FAR, Limits, Move, Plan
from optim.models.retime.settings import RetimeSettings
from sim.common.arrays import Ints, record_table
from sim.railway.rules import Rules, block_turns
from sim.railway.separation import occupations
from sim.railway.timetable import Timetable

USUAL_GAPS = 5  # the usual gap at a stop is the mean of this many around


def lay_out(genome: Genome, rules: Rules, settings: RetimeSettings) -> Limits:
    """Takes a moment on a big network, so it is done once for a search."""
    today = genome.today
    tracks = _tracks(today, rules, genome.reach)
    links = _block_links(today, rules)
    if settings.protect_connections:
        links = np.concatenate([links, first_and_last_connections(today)]).view(records.LINK)
    pools, turns = unit_pools(rules)
    stops, call_stop = _stops(today, rules, settings.evenness)
    pool_of_turn = np.repeat(np.arange(len(pools)), pools["end"] - pools["first"])
    link_ends = np.concatenate([links["call"], links["after"]])
    track, trip_tracks = _by_trip(today, tracks["call"], np.arange(len(tracks)))
    link, trip_links = _by_trip(today, link_ends, np.tile(np.arange(len(links)), 2))
    pool, trip_pools = _by_trip(today, turns["call"], pool_of_turn)
    trips = record_table(records.TRIP, call=today.first, track=track, link=link, pool=pool)
    return Limits(
        genome.genes,
        genome.members,
        trips,
        tracks,
        trip_tracks,
        stops,
        call_stop,
        links,
        trip_links,
        pools,
        trip_pools,
        turns,
        genome.reach,
        genome.grid,
        rules.settings.first_and_last,
    )


def plan_at(genome: Genome, limits: Limits, genes: Ints) -> tuple[Plan, Move]:
    """Working memory for a plan that keeps the rules, and for any move from it."""
    moved, times = genome.moved(genes), np.empty(len(limits.turns), np.int64)
    units: Any = [count_pool(pool, limits.turns, moved, times) for pool in limits.pools]
    genes, moved, units = (np.array([row, row], np.int32) for row in (genes, moved, units))
    room = genes.shape[1] + 2 * LONGEST_RUN
    return Plan(genes, moved, units, times), Move(
        np.zeros(1, np.int64), *np.zeros((2, room), np.int64)
    )


def _by_trip(today: Timetable, calls: Ints, rows: Ints) -> tuple[Ints, Ints]:
    trip = today.call_trip[calls]
    order = np.argsort(trip, kind="stable")
    return np.searchsorted(trip[order], np.arange(len(today) + 1)), rows[order].astype(np.int32)


def _tracks(today: Timetable, rules: Rules, reach: int) -> np.ndarray:
    held = occupations(today)
    needed = rules.separation(held)[held.place]
    order = np.lexsort([held.leaves, held.enters, held.place])
    order = order[: len(order) * (rules.settings.separation != 0)]
    longest = np.zeros(len(held.places), np.int64)
    np.maximum.at(longest, held.place, held.leaves - held.enters)
    near = (2 * reach + needed + longest[held.place])[order]
    key = (held.place.astype(np.int64) << 32 | held.enters)[order]
    return record_table(
        records.TRACK,
        enters=held.enters[order],
        leaves=held.leaves[order],
        call=held.call[order],
        out_call=(held.call + held.standing)[order],
        low=np.searchsorted(key, key - near),
        high=np.searchsorted(key, key + near, "right"),
        needed=needed[order],
        standing=held.standing[order],
    )


def _stops(today: Timetable, rules: Rules, evenness: float) -> tuple[np.ndarray, Ints]:
    found = rules.callings
    sizes, shortest = np.diff(found.first), np.zeros(len(found.time))
    for k in np.flatnonzero((sizes > 1) & (evenness > 0)).tolist():
        gaps = np.diff(found.time[found.rows(k)])
        least = np.minimum(gaps, evenness * uniform_filter1d(gaps.astype(float), USUAL_GAPS))
        shortest[found.rows(k)] = np.append(least, least[-1])
    arrives = np.repeat([not calling.leaves for calling in found.callings], sizes)
    stops = record_table(
        records.STOP,
        time=found.time,
        call=found.call - arrives,
        first=np.repeat(found.first[:-1], sizes),
        end=np.repeat(found.first[1:], sizes),
        shortest=shortest,
        longest=np.minimum(rules.longest_gaps, FAR),
    )
    call_stop = np.full(len(today.arrival), -1, np.int32)
    call_stop[found.call] = np.arange(len(stops))
    return stops, call_stop


def _block_links(today: Timetable, rules: Rules) -> np.ndarray:
    """A unit keeps its turnaround and any empty run, or what it has of them today."""
    one, two = np.array(list(block_turns(today)), int).reshape(-1, 2).T
    last, workings = today.first[one + 1] - 1, rules.units.workings(today)
    needed = np.maximum(rules.units.turnaround[today.call_station[last]], workings.least[one])
    spare = today.start[two] - today.end[one] - needed
    return record_table(records.LINK, call=last, after=today.first[two], slack=np.maximum(spare, 0))
