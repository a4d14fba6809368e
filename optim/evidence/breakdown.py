"""Who saves the hours: by hour of entry, line and station, and the winners and losers."""

import numpy as np
import pandas as pd

from sim.common.arrays import Ints
from sim.common.clock import HOUR
from sim.demand.model import Passengers
from sim.results.result import Result
from sim.scenario.loading import Scenario

BANDS = (30, 120, 300, 600)  # seconds saved or lost


def first_lines(result: Result) -> Ints:
    """By passenger, the place in `network.lines` of the first line boarded; -1 for none."""
    timetable, first = result.timetable, result.riders.routes.first
    ids = [line.id for line in timetable.network.lines]
    of_service = np.array([ids.index(service.line) for service in timetable.patterns.services])
    of_call = np.append(of_service[timetable.service[timetable.call_trip]], -1).astype(np.int16)
    lines, riding = np.full(len(first) - 1, -1, np.int16), first[1:] > first[:-1]
    lines[riding] = of_call[result.trace.board[first[:-1][riding]]]
    return lines


def breakdown(
    scenario: Scenario, people: Passengers, lines: Ints, before: list[Ints], after: list[Ints]
) -> dict[str, pd.DataFrame]:
    """`before` and `after` hold each draw's journeys in seconds, -1 for the undelivered."""
    network, penalty = scenario.network, scenario.settings.undelivered.seconds
    saved = np.zeros(len(lines), np.int64)
    for old, new in zip(before, after, strict=True):
        saved += np.where(old < 0, penalty, old) - np.where(new < 0, penalty, new)

    def by(column: str, group: Ints, names: list | None = None) -> pd.DataFrame:
        count = np.bincount(group)
        used = np.flatnonzero(count)
        return pd.DataFrame(
            {
                column: used if names is None else [names[i] for i in used],
                "passengers": count[used],
                "hours_saved": np.bincount(group, saved)[used] / len(before) / HOUR,
            }
        )

    return {
        "by_hour": by("hour", people.time // HOUR),
        "by_line": by("line", lines + 1, [None, *(line.id for line in network.lines)]),
        "by_station": by("station", people.origin, list(network.station_ids)),
        "spread": _spread(before[0], after[0]),
    }


def _spread(old: Ints, new: Ints) -> pd.DataFrame:
    """On one day as run, of those who arrive under both. A bound belongs to the outer band."""
    saved = (old - new)[(old >= 0) & (new >= 0)]
    band = np.sign(saved) * np.searchsorted(BANDS, np.abs(saved), "right") + len(BANDS)
    bounds = [-np.inf, *(-seconds for seconds in reversed(BANDS)), *BANDS, np.inf]
    return pd.DataFrame(
        {
            "saved_from_s": bounds[:-1],
            "saved_to_s": bounds[1:],
            "passengers": np.bincount(band, minlength=len(bounds) - 1),
        }
    )
