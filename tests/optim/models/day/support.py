"""Small day studies, and checks that owe nothing to the model."""

from collections import Counter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from optim.search.oracle import Oracle
from optim.study import make_problem
from tests.support import line, write_scenario

CROSS = {
    "1": line("ABXC", run_times=[130, 170, 110], dwell=20),
    "2": line("DXE", run_times=[150, 90], dwell=20),
}


def model_of(study, **keys):
    return make_problem(Oracle(study), study.settings.optimise | keys)


def write_day(folder, routes=CROSS, /, riders=40, tables=None, **keys):
    """Every pair of stations has riders from 07:10 to 08:30, three times as many from 07:30."""
    stations = sorted({station for each in routes.values() for station in each["stations"]})
    hours = [("07:10", "07:30", riders / 3), ("07:30", "08:30", riders * 3)]
    counts = [(s, e, a, b, n) for s, e, n in hours for a in stations for b in stations if a != b]
    keys = {"model": "day", "evaluations": 1500, "train_cost": 60, "unit_cost": 200} | keys
    tables = {"trains": {"capacity": 200}} | (tables or {})
    return write_scenario(folder, counts=counts, lines=routes, optimise=keys, **tables)


def units_by_matching(timetable, turnaround):
    """Eqs. 10 and 23-25 as written: each line's trips, less the most connections between them."""
    trips = timetable.trips()
    line_id, origin, terminus, start, end = map(
        np.array,
        zip(
            *[
                (t.line, t.stations[0], t.stations[-1], t.departures[0], t.arrivals[-1])
                for t in trips
            ],
            strict=True,
        ),
    )
    follows = (line_id[:, None] == line_id) & (terminus[:, None] == origin)
    follows &= end[:, None] + turnaround <= start
    unmatched = maximum_bipartite_matching(csr_array(follows)) < 0
    return dict(Counter(line_id[unmatched].tolist()))
