"""Turns the [demand] table of a scenario into `Demand`, with notes of what was done."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sim.common.errors import InputError
from sim.common.wording import counted, quoted, quoted_list
from sim.demand import gravity, limits
from sim.demand.days import date_of, one_day
from sim.demand.forms import open_sheets, read_sheets
from sim.demand.model import Demand, Skipped
from sim.demand.rows import OPEN, TAP_FAULTS, DemandContext, DemandRows, Undecided
from sim.demand.settings import FILE_KEYS, DemandSettings
from sim.demand.slices import with_ends
from sim.demand.stations import AMBIGUOUS, UNMATCHED, StationNames
from sim.railway.timetable import Timetable
from sim.tables.grid import Table
from sim.tables.problems import MOST_PROBLEMS

SAME = -11
UNKNOWN_STATION = "unknown station"
REASONS = {
    UNMATCHED: UNKNOWN_STATION,
    SAME: "same origin and destination",
    **TAP_FAULTS,
    gravity.NO_TRAIN: "no train at the station",
}
FORMS = {
    "counts": "counts by origin and destination",
    "matrix": "a matrix",
    "passengers": "a passenger list",
    "taps": "fare-gate taps",
    "gates": "station counts",
}


class UnknownStations(InputError):
    """Raised when names without a station are all that is wrong."""


def read_demand(settings: DemandSettings, timetable: Timetable, scenario: Path) -> Demand:
    """The demand that `settings` describe, with paths relative to the `scenario` file.

    Bad input raises one InputError that lists its problems.
    """
    if settings.file is None:
        rows, label = gravity.from_nothing(timetable, settings, str(scenario))
        return _demand(rows, False, " ".join(filter(None, (settings.modelled, label))), [label])
    paths = {
        k: scenario.parent / name for k in FILE_KEYS if (name := getattr(settings, k)) is not None
    }
    missing = [
        f"{scenario}: demand.{key}: {path} does not exist. Correct the path."
        for key, path in paths.items()
        if not path.exists()
    ]
    if missing:
        raise InputError(*missing)
    context = DemandContext(
        settings, timetable, StationNames(timetable.network, paths.get("aliases"))
    )
    return interpret(context, paths["file"], exits=paths.get("exits_file"))


def interpret(
    context: DemandContext, path: Path, grids: list[Table] | None = None, exits: Path | None = None
) -> Demand:
    """The demand in the file at `path`, whose sheets may have been opened already."""
    settings, source = context.settings, str(path)
    context.by_exit = settings.times == "exit"
    rows = _day_of(path, grids, context)
    total, label = rows.count.sum(), ""
    if rows.form != "gates" and (exits or settings.mean_ride):
        raise InputError(
            f"{source}: holds whole trips, so exits_file and mean_ride cannot apply. Remove them "
            "from [demand]."
        )
    if exits:
        context.by_exit = True
        leaving = _day_of(exits, None, context)
        if (rows.origin == OPEN).any() or (leaving.origin != OPEN).any():
            raise InputError(
                f"{exits}: with exits_file, file must hold only entries by station, and exits_file "
                'only exits. Check both, and remove times = "exit".'
            )
        rows = DemandRows.joined([rows, leaving])
    if problems := _unmatched_problems(rows, context):
        raise UnknownStations(*problems)
    # Trips that are modelled from station counts are fitted to the average, and have no day.
    days = context.dates if len(context.dates) > 1 and rows.form != "gates" else []
    if rows.form == "gates":
        context.by_exit = not (rows.destination == OPEN).any()
        rows, label = gravity.from_gates(rows, context.timetable, settings, source)
        total = rows.count.sum()
        context.notes.append(label)
    by = "exit time; entries are moved back by the journey" if context.by_exit else "entry time"
    size = (
        f"{total:,.0f} trips and lone taps" if rows.form == "taps" else counted(total, "passenger")
    )
    notes = [f"{path.name}: read as {FORMS[rows.form]}: {size}, by {by}.", *context.notes]
    modelled = " ".join(filter(None, (settings.modelled, label)))
    return _demand(rows, context.by_exit, modelled, notes, days)


def _day_of(path: Path, grids: list[Table] | None, context: DemandContext) -> DemandRows:
    settings, source, problems = context.settings, str(path), context.problems
    rows = None
    try:
        rows = read_sheets(
            grids or open_sheets(path, settings, context.stations.words), context, source
        )
        problems.check()
        rows = one_day(with_ends(rows, context, source), context, source)
    except InputError as error:
        if isinstance(error, Undecided) and not problems.found:
            error.problems += tuple(_unmatched_problems(rows, context) if rows else ())
            raise
        problems.add(*error.problems, *(_unmatched_problems(rows, context) if rows else ()))
        problems.check()
        raise
    limits.check_passengers(rows.count[rows.origin != OPEN].sum() or rows.count.sum(), source)
    if not rows.count.any():
        raise InputError(f"{source}: all its counts are zero. Check the file, and the day chosen.")
    return rows.take(rows.count > 0)


def _unmatched_problems(rows: DemandRows, context: DemandContext) -> list[str]:
    """Problems for the names that are no station; or a note, where the scenario skips them."""
    names = context.stations
    if not names.unmatched:
        return []
    people = np.zeros(len(names.unmatched))
    count = np.nan_to_num(rows.count, nan=1)
    for end, counts in (
        (rows.origin, count),
        (rows.destination, count * (rows.destination != rows.origin)),
    ):
        lost = end <= UNMATCHED
        people += np.bincount(UNMATCHED - end[lost], counts[lost], len(people))
    order = [k for k in np.argsort(-people, kind="stable") if people[k]]
    skip = context.settings.unknown_stations == "skip"
    faults = [k for k in order if not skip or names.find(names.unmatched[k][0]) == AMBIGUOUS]
    problems = []
    for k in faults[: MOST_PROBLEMS - 10]:
        name, where = names.unmatched[k]
        fault = "more than one" if names.find(name) == AMBIGUOUS else "no"
        what = f"{fault} station {quoted(name)}" if name else "a station is empty; fill it in"
        problems.append(f"{where}: {what} ({counted(people[k], 'passenger')}).{names.hint(name)}")
    if rest := faults[len(problems) :]:
        others = quoted_list(names.unmatched[k][0] for k in rest)
        problems.append(f"Nor are these stations: {others}.")
    if problems:
        cure = 'Under [demand], add aliases = "FILE" (columns: name in the demand file, station id)'
        return [*problems, cure + ("." if skip else ', or unknown_stations = "skip".')]
    for k in order[:10]:
        name = names.unmatched[k][0]
        lost_here = counted(people[k], "passenger")
        context.notes.append(f"No station {quoted(name)}: skipped {lost_here}.{names.hint(name)}")
    if order[10:]:
        context.notes.append(
            f"No station either: {quoted_list(names.unmatched[k][0] for k in order[10:])}."
        )
    return []


def _demand(
    rows: DemandRows, by_exit: bool, modelled: str, notes: list[str], days: Sequence[int] = ()
) -> Demand:
    fate = np.maximum(np.minimum(rows.origin, rows.destination), UNMATCHED)
    fate[(rows.origin == rows.destination) & (fate >= 0)] = SAME
    skipped = []
    for code, reason in REASONS.items():
        if (lost := fate == code).any():
            skipped.append(Skipped(reason, rows.start[lost], rows.end[lost], rows.count[lost]))
            notes.append(f"Skipped, {reason}: {rows.count[lost].sum():,.0f}.")
    rows = rows.take(fate >= 0)
    if rows.ids is not None and (rows.end - rows.start > 1).any():
        rows = replace(rows, ids=None)  # their times are drawn, as those of counts are
    return Demand(
        rows.origin.astype(np.int32, copy=False),
        rows.destination.astype(np.int32, copy=False),
        rows.start.astype(np.int32, copy=False),
        rows.end.astype(np.int32, copy=False),
        rows.count,
        rows.ids,
        by_exit,
        modelled,
        tuple(skipped),
        tuple(dict.fromkeys(notes)),
        tuple(map(date_of, days)),
        np.searchsorted(days, rows.day).astype(np.int16) if days else None,
    )
