"""What a line plan may choose from on a corridor, and when it has nothing to offer."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from optim.models.line_plan.corridor import Corridor
from optim.models.line_plan.duties import Duties, duty_options
from optim.models.line_plan.market import FAST, train_count
from optim.models.line_plan.schedule import first_day
from optim.models.line_plan.space import EITHER, PlanSpace
from optim.models.openings import CURES
from sim.common.errors import InputError

SPARE = 1.25  # the search starts with this many times the trains that today needs
UNLIKE = 2  # default trains this many times faster or slower than today's are another railway's
MOST_RIDES = 50_000  # trains × pairs of stations, for which HiGHS can assign seats in good time


def workable_duties(corridor: Corridor) -> Duties:
    """The fewest whose trains can be timetabled, among other lines' and at the terminals."""
    options = duty_options(corridor)
    fewest = next(options)
    if len(fewest.rows) < 2 or obstacle(corridor, plan_space(corridor, fewest)):
        return fewest
    for duties in chain([fewest], options):
        space, plan = plan_space(corridor, duties), duties.rows.copy()
        if space.min_trains > space.max_trains:
            break
        plan[plan[:, FAST] == EITHER, FAST] = round(corridor.today[0][:, FAST].mean())
        plan = replace(space, min_trains=0, d_trains=None).encode([plan])
        plan, nobody = space.plan(plan), np.zeros((len(corridor.market.way), len(duties.rows)), int)
        with suppress(InputError):
            if not first_day(corridor, duties, plan, nobody).breach:
                return duties
    return fewest


def plan_space(corridor: Corridor, duties: Duties) -> PlanSpace:
    settings, market, (today, _) = corridor.settings, corridor.market, corridor.today
    least = max(settings.min_trains, settings.d_trains or 0, len(duties.rows))
    needed = max(train_count(today), least, corridor.busiest_section / market.seats[1])
    return PlanSpace(
        market,
        *corridor.ends,
        least,
        settings.max_trains or int(np.ceil(SPARE * needed)),
        settings.d_trains,
        settings.thresholds,
        None if settings.algorithm == "mode" else (settings.D.stop_decay, settings.G.stop_decay),
        duties.rows,
    )


def obstacle(corridor: Corridor, space: PlanSpace) -> str | None:
    """Why a search could end in no sensible plan, and the cure."""
    today, market = corridor.scenario.timetable, corridor.market
    through = set(today.ids[np.bincount(today.train)[today.train] > 1])
    if part := next((trip.id for trip in corridor.trips if trip.id in through), None):
        return (
            f'Trip "{part}" is part of a through train, which a line plan would tear apart. Leave '
            'its line out of lines under [optimise], or use model = "retime".'
        )
    if space.min_trains > space.max_trains:
        return (
            f"Today's first and last trains and the longest gaps call for {space.min_trains} "
            f"trains, and max_trains is {space.max_trains}. Raise it, or {CURES['longest_gap']} "
            "under [rules]."
        )
    if unlike := _unlike_speeds(corridor):
        return unlike
    if len(market.riders) * space.max_trains > MOST_RIDES:
        return (
            f"A line plan reserves a seat for every rider, and {space.max_trains} trains for "
            f"{len(market.riders):,} pairs of stations are too many for that (their product may be "
            f'{MOST_RIDES:,}). Lower max_trains, or on a metro use model = "day" or "express".'
        )
    return None


def _unlike_speeds(corridor: Corridor) -> str | None:
    settings, trips, posts = corridor.settings, corridor.trips, corridor.posts
    if {"dwell", "stop_loss"} & settings.model_fields_set or any(
        "speed" in kind.model_fields_set for kind in corridor.types
    ):
        return None
    km = np.mean([abs(posts[t.stations[-1]] - posts[t.stations[0]]) for t in trips])
    legs = np.mean([len(trip.stations) - 1 for trip in trips])
    slow, fast = km * corridor.market.pace + legs * settings.stop_loss + (legs - 1) * settings.dwell
    taken = np.mean([trip.arrivals[-1] - trip.departures[0] for trip in trips])
    if not fast / UNLIKE <= taken <= slow * UNLIKE:
        return (
            f"Today's trips take {taken / 60:.0f} min on average, and the default high-speed "
            f"trains would take {fast / 60:.0f} to {slow / 60:.0f}. Describe this railway's with "
            "G.speed, D.speed, dwell and stop_loss under [optimise]."
        )
    return None
