"""Where the operating rules leave room for a train, for models that lay trains of their own."""

from collections.abc import Iterable

import numpy as np

from sim.common.arrays import Flags, Ints
from sim.railway.gaps import longest_over
from sim.railway.rules import RULES, Breach, Rules
from sim.railway.separation import Occupations

Spans = list[tuple[int, int]]  # of seconds, in order, without their ends

# The key of [rules] that loosens each rule.
CURES = {
    "separation": "lower separation",
    "terminal": "raise terminal_trains",
    "fleet": "raise fleet",
    "longest_gap": "raise gap_factor or longest_gap",
    "first_train": "set first_and_last = false",
    "last_train": "set first_and_last = false",
    "grid": "lower grid",
}


def barred_shifts(held: Occupations, needed: Ints, trip: int, others: Flags) -> Spans:
    """The shifts that would bring `trip` too close to one of the trips that `others` marks.

    `needed` is `Rules.separation(held)`.
    """
    own = np.flatnonzero(held.trip == trip)
    theirs = np.flatnonzero(others[held.trip])
    theirs = theirs[np.isin(held.place[theirs], held.place[own])]
    a, b = np.nonzero(held.place[own, None] == held.place[theirs])
    own, theirs = own[a], theirs[b]
    enters, leaves = (times[theirs] - times[own] for times in (held.enters, held.leaves))
    standing, least = held.standing[own], needed[held.place[own]]
    early = np.where(standing, held.enters[theirs] - held.leaves[own], np.minimum(enters, leaves))
    late = np.where(standing, held.leaves[theirs] - held.enters[own], np.maximum(enters, leaves))
    return merged(zip((early - least).tolist(), (late + least).tolist(), strict=True))


def merged(spans: Iterable[tuple[int, int]]) -> Spans:
    """Those that overlap made one. Where two only touch, that second stays free."""
    apart: Spans = []
    for early, late in sorted(spans):
        if apart and early < apart[-1][1]:
            apart[-1] = apart[-1][0], max(apart[-1][1], late)
        else:
            apart.append((early, late))
    return apart


def latest_next(rules: Rules, calling: int, times: Ints) -> Ints:
    """After a train at each of `times`, by when the next must come to `rules.callings[calling]`."""
    rows = rules.callings.rows(calling)
    today, limits, latest = rules.callings.time[rows], rules.longest_gaps[rows], times + 1
    for _ in today:  # a longer gap may meet one of today's that has a higher limit
        pairs = np.column_stack([times, latest]).ravel()
        before, latest = latest, times + longest_over(today, limits, pairs)[::2]
        if (before == latest).all():
            break
    return latest


def in_words(breach: Breach) -> str:
    """What is wrong and where, with the key that would allow it."""
    cure = f"; {CURES[breach.rule]} under [rules] to allow that" if breach.rule in CURES else ""
    return f"{RULES[breach.rule][0]} ({breach.place}){cure}"
