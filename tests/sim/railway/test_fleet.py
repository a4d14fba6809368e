import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from sim import Timetable, Trip, simulate
from sim.railway.fleet import fleet
from sim.railway.network import Line, Network, Station
from tests.support import line, scenario


@pytest.mark.parametrize(("turnaround", "units"), [(100, 4), (101, 6)])
def test_fleet_is_the_round_trip_over_the_headway(tmp_path, turnaround, units):
    trains = {"capacity": 9, "turnaround": turnaround}
    study = scenario(
        tmp_path, [("07:01", "A", "B")], lines={"L": line("AB", run_times=500)}, trains=trains
    )
    assert simulate(study).summary["fleet"] == units


@pytest.mark.parametrize("seed", range(10))
def test_fleet_equals_a_minimum_path_cover(seed):
    rng = np.random.default_rng(seed)
    trips = []
    for i in range(40):
        start = 60 * int(rng.integers(0, 100))
        times = (start, start + 60 * int(rng.integers(1, 20)))
        trips.append(
            Trip(f"t{i}", "L", 0, tuple(rng.choice(list("ABC"), 2, replace=False)), times, times)
        )
    network = Network(tuple(Station(s, s) for s in "ABC"), (Line("L", "L", capacity=1),))
    follows = [
        [a.stations[1] == b.stations[0] and a.arrivals[1] + 120 <= b.departures[0] for b in trips]
        for a in trips
    ]
    chained = (maximum_bipartite_matching(csr_array(np.array(follows, int))) >= 0).sum()
    assert fleet(Timetable.from_trips(network, trips), 120) == {"L": 40 - chained}
