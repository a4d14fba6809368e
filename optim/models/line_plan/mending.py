"""Moves a plan's trains until the operating rules allow its timetable."""

from collections.abc import Iterator

import numpy as np

from optim.models.openings import barred_shifts
from sim.common.arrays import Flags, Ints
from sim.common.clock import LATEST
from sim.railway.rules import Breach, Rules, terminal_moves
from sim.railway.separation import Occupations, occupations
from sim.railway.terminals import most_standing
from sim.railway.timetable import Timetable

ROUNDS, MOVES = 100, 800  # the most for one timetable
FURTHEST = 1800  # seconds beyond its wish that a train may go to find a free path
PATIENCE = 25  # rounds that come no nearer, before a plan is given up

Apart = list[tuple[Occupations, Ints]]  # with the seconds that trains keep apart, by place


def mended(
    draft: Timetable, paths: Occupations, headway: int, rules: Rules
) -> tuple[Timetable, Breach | None]:
    """The timetable with the trips of `paths` shifted, and a new breach if any is left.

    `paths` has the planned passing times, which a timetable lacks. They stay `headway` apart.
    """
    ours = np.isin(np.arange(len(draft)), paths.trip)
    rng, timetable, least, waited = np.random.default_rng(0), draft, np.inf, 0
    moves = 0
    for done in range(ROUNDS + 1):
        breaches = [breach for breach in rules.breaches(timetable) if breach.new]
        if not breaches:
            return timetable, None
        if lasting := [breach for breach in breaches if breach.time is None]:
            return timetable, lasting[0]
        each = [b for b in breaches if b.rule != "terminal"]
        each += [
            c for b in breaches if b.rule == "terminal" for c in _crowdings(timetable, b, rules)
        ]
        amount = sum(breach.amount for breach in each)
        least, waited = (amount, 0) if amount < least else (least, waited + 1)
        if waited > PATIENCE or done == ROUNDS or moves > MOVES:
            break
        held = occupations(timetable)
        apart = [
            (
                _shifted(paths, timetable.start - draft.start),
                np.full(paths.place.max() + 1, headway),
            )
        ]
        apart += [(held, rules.separation(held))] * (rules.settings.separation != 0)
        wishes = _wishes(timetable, each, ours, rng)
        moves += len(wishes)
        timetable = _moved(timetable, wishes, apart, rules.settings.grid)
    return timetable, breaches[0]


def _wishes(
    timetable: Timetable, breaches: list[Breach], ours: Flags, rng: np.random.Generator
) -> dict[int, int]:
    """By trip, the least shift that would mend its worst breach. 0 asks only for a free path."""
    number = {trip: i for i, trip in enumerate(timetable.ids)}
    wishes: dict[int, int] = {}
    chosen: dict[tuple, float] = {}  # one draw for each pair of trains, however many places
    for breach in breaches:
        trips, amount = [number[trip] for trip in breach.trips], breach.amount
        if breach.rule in ("terminal", "longest_gap"):  # the first later, or the second earlier
            options = [(trips[0], amount), (trips[1], -amount)]
        else:
            sign = {"first_train": -1, "last_train": 1}.get(breach.rule, 0)
            options = [(trip, sign * amount) for trip in trips]
        if options := [option for option in options if ours[option[0]]]:
            draw = chosen.setdefault(breach.trips, rng.random())
            trip, shift = options[int(draw * len(options))]
            wishes[trip] = max(wishes.get(trip, 0), shift, key=abs)
    return wishes


def _crowdings(timetable: Timetable, breach: Breach, rules: Rules) -> Iterator[Breach]:
    """A breach for each train too many at the terminal, not only for its worst moment.

    It has the train, the next to leave, and the seconds for which both stand there.
    """
    (origin, leaving), (terminus, ending) = terminal_moves(timetable)
    start, end, stations = timetable.start, timetable.end, timetable.network.stations
    for station in (s for s, each in enumerate(stations) if each.name == breach.place):
        going, coming = leaving[origin == station], ending[terminus == station]
        going, coming = going[start[going].argsort()], coming[end[coming].argsort()]
        departures = start[going].astype(np.int64)
        turnaround, room = int(rules.units.turnaround[station]), rules.terminal_room(station)
        while len(coming):
            most, time = most_standing(end[coming].astype(np.int64), departures, turnaround)
            if most <= room:
                break
            late, following = np.searchsorted(end[coming], time), (departures <= time).sum()
            pair = [coming[late], going[min(following, len(going) - 1)]]
            overlap = int(start[pair[1]] - time)
            yield breach._replace(time=time, trips=tuple(timetable.ids[pair]), amount=overlap)
            coming = np.delete(coming, late)


def _shifted(held: Occupations, shifts: Ints) -> Occupations:
    moved = shifts[held.trip]
    return held._replace(enters=held.enters + moved, leaves=held.leaves + moved)


def _moved(timetable: Timetable, wishes: dict[int, int], apart: Apart, grid: int) -> Timetable:
    """Each trip in turn takes the nearest free path on the grid that meets its wish."""
    trips = np.arange(len(timetable))
    for trip, wish in wishes.items():
        shifts = (trips == trip) * _free_shift(timetable, apart, trip, wish, grid)
        apart = [(_shifted(held, shifts), needed) for held, needed in apart]
        timetable = timetable.rearranged(trips, shifts)
    return timetable


def _free_shift(timetable: Timetable, apart: Apart, trip: int, wish: int, grid: int) -> int:
    start, end = int(timetable.start[trip]), int(timetable.end[trip])
    others = timetable.running(start + wish - 2 * FURTHEST, end + wish + 2 * FURTHEST)
    others[trip] = False
    barred = [span for held, needed in apart for span in barred_shifts(held, needed, trip, others)]
    spans = np.array(barred, np.int64).reshape(-1, 2)
    edges = start + np.r_[wish, spans.ravel()]
    shifts = np.r_[edges - edges % grid, edges + -edges % grid] - start
    free = ~((spans[:, 0] < shifts[:, None]) & (shifts[:, None] < spans[:, 1])).any(axis=1)
    free &= (start + shifts >= 0) & (end + shifts <= LATEST) & (abs(shifts - wish) <= FURTHEST)
    shifts = shifts[free & (np.sign(wish) * (shifts - wish) >= 0)]
    return int(shifts[abs(shifts - wish).argmin()]) if len(shifts) else 0
