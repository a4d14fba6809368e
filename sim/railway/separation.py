"""Finds the trains that come too close on a track, or stand at one platform together."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.common.arrays import Ints
from sim.railway.passages import Section, passages
from sim.railway.patterns import linked
from sim.railway.timetable import Timetable

SEPARATION = 90  # seconds: the least that is asked by default, whatever today's trains keep
WIDEST = 180  # and the most


class Occupations(NamedTuple):
    """A row for each time that a train holds a section, or the platform between two."""

    places: list[tuple[Section, Section | None]]  # a section; or a platform's way in and way out
    place: Ints
    trip: Ints
    enters: Ints
    leaves: Ints
    call: Ints  # the stop whose departure `enters` follows; on a platform, the one before
    standing: np.ndarray  # whether it is a platform


class Pairs(NamedTuple):
    """Rows of `Occupations`, and the seconds between them: negative if one passes the other."""

    ahead: Ints
    behind: Ints
    gap: Ints


def occupations(timetable: Timetable) -> Occupations:
    through = passages(timetable)
    sections, size = through.sections, len(through.sections)
    before = np.flatnonzero((np.diff(through.trip) == 0) & (np.diff(through.call) > 0))
    ways = through.section[before].astype(np.int64) * size + through.section[before + 1]
    ways, platform = np.unique(ways, return_inverse=True)
    return Occupations(
        [(section, None) for section in sections]
        + [(sections[way // size], sections[way % size]) for way in ways.tolist()],
        np.concatenate([through.section, size + platform]),
        np.concatenate([through.trip, through.trip[before]]),
        np.concatenate([through.enters, through.leaves[before]]),
        np.concatenate([through.leaves, through.enters[before + 1]]),
        np.concatenate([through.call, through.call[before]]),
        np.arange(len(through.trip) + len(before)) >= len(through.trip),
    )


def too_close(held: Occupations, needed: Ints) -> Pairs:
    """Every pair that is less than the place's `needed` seconds apart."""
    none = np.empty(0, np.int64)
    return Pairs(*map(np.concatenate, zip((none,) * 3, *_close_pairs(held, needed), strict=True)))


def _close_pairs(held: Occupations, needed: Ints) -> Iterator[Pairs]:
    order = np.lexsort([held.leaves, held.enters, held.place])
    rows = np.arange(len(order))
    for lag in range(1, len(order)):
        rows = rows[rows + lag < len(order)]
        ahead, behind = order[rows], order[rows + lag]
        least = needed[held.place[ahead]]
        near = held.place[ahead] == held.place[behind]
        near &= held.enters[behind] < held.leaves[ahead] + least
        if not near.any():
            return
        rows, ahead, behind = rows[near], ahead[near], behind[near]
        following = np.minimum(*(times[behind] - times[ahead] for times in held[3:5]))
        gap = np.where(held.standing[ahead], held.enters[behind] - held.leaves[ahead], following)
        close = (gap < least[near]) & (held.trip[ahead] != held.trip[behind])
        yield Pairs(ahead[close], behind[close], gap[close])


def usual_separation(today: Timetable) -> dict[Section, int]:
    """The closest that today's trains come anywhere on the lines that a section's trains share."""
    through = passages(today)
    order = np.lexsort([through.enters, through.section])
    gaps = np.minimum(np.diff(through.enters[order]), np.diff(through.leaves[order]))
    same = np.diff(through.section[order]) == 0
    closest = np.full(len(through.sections), WIDEST)
    np.minimum.at(closest, through.section[order][1:][same], gaps[same])
    services = today.patterns.services
    uses = np.unique(through.section.astype(np.int64) * len(services) + today.service[through.trip])
    users = ((use // len(services), services[use % len(services)].line) for use in uses.tolist())
    least: dict[Section, int] = {}
    for group in linked(users):
        seconds = max(int(closest[group].min()), SEPARATION)
        least |= {through.sections[section]: seconds for section in group}
    return least
