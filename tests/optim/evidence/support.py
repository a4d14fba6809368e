"""A model whose one plan is given, on a line where the hours saved can be worked out by hand."""

import numpy as np

from optim import Problem, Score
from optim.search.loop import Found
from sim.railway.timetable import Timetable
from tests.support import line, scenario

STILL = {"departure_sd": 0, "run_sd": 0, "walk_spread": 0}


def shuttle(folder, counts=(("07:10", "08:10", "A", "B", 3600),), **tables):
    """Trains every 300 s from 07:00 to 09:00, and by default one passenger a second for an hour."""
    usual = {"lines": {"L": line("AB", direction=0)}, "trains": {"capacity": 1000}}
    return scenario(folder, counts=counts, **usual | tables)


def giving(*edits):
    """A model whose plans are today's trips after each of `edits`. It chooses the first."""

    class Given(Problem):
        lower, upper = np.array([0]), np.array([len(edits) - 1])

        def timetable(self, genes):
            today = self.scenario.timetable
            return Timetable.from_trips(today.network, edits[genes[0]](today.trips()))

        def score(self, result):
            return Score((result.passenger_seconds,))

        def solve(self, search):
            plans = np.arange(len(edits))[:, None]
            return Found(plans, np.column_stack([plans, 0 * plans]).astype(float))

        def choose(self, found):
            return 0

    return Given


def without_the_first(trips):
    return sorted(trips, key=lambda trip: trip.departures[0])[1:]
