"""Small railways on which answers can be worked out on paper.

Line 1 runs A–B–C–D, 100 s a section with no dwell, every 5 minutes from 07:00 to 09:00. So trip
1_0_02 leaves A at 07:05:00, B at 07:06:40 and C at 07:08:20, and reaches D at 07:10:00.
"""

import pandas as pd

from sim import what_if
from sim.common.clock import to_clock
from tests.support import line, scenario


def ask(folder, passengers, *changes, options=None, lines=None, **tables):
    study = scenario(folder, passengers, lines=lines or {"1": line("ABCD")}, **tables)
    return what_if(study, {"change": list(changes)} | (options or {}), workers=1)


def exits(result):
    return [None if pd.isna(t) else to_clock(t) for t in result.passengers.exit_s]


def departures(timetable, station, start="00:00:00", end="24:00:00", service=("1", 0)):
    times = [
        to_clock(trip.departures[trip.stations.index(station)])
        for trip in timetable.trips()
        if trip.service == service and station in trip.stations
    ]
    return sorted(time for time in times if start <= time < end)


def between(here, there, **keys):
    return {"from": here, "to": there} | keys
