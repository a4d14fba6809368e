"""The fleet against enumeration, an assignment solver and worked cases."""

import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from sim import Timetable, Trip
from sim.railway.fleet import fleet
from sim.railway.network import Line, Network, Station
from sim.railway.units import Units

STOPS = "ABCDE"
NETWORK = Network(tuple(Station(s, s) for s in STOPS), (Line("L", "L"), Line("M", "M")))
RUN = 300


def trip(name, stops, minute, block=None, line="L"):
    times = tuple(int(60 * minute) + RUN * i for i in range(len(stops)))
    return Trip(name, line, int(stops[0] > stops[-1]), tuple(stops), times, times, block=block)


def table(*trips, train=None):
    timetable = Timetable.from_trips(NETWORK, trips)
    if train:
        vars(timetable)["train"] = np.array(train)
    return timetable


def units_of(today):
    return Units(today, np.full(len(STOPS), 120))


def count(timetable, period=None):
    return units_of(timetable).fleet(timetable, period)


def random_day(seed, trips):
    """With a turnaround by station, and the empty seconds of each link that can be made."""
    rng, made = np.random.default_rng(seed), []
    for i in range(trips):
        a, b = rng.choice(len(STOPS), 2, replace=False)
        stops = STOPS[a : b + 1] if a < b else STOPS[b : a + 1][::-1]
        made.append(trip(f"t{i:03}", stops, rng.integers(0, 50 + 2 * trips)))
    turnaround = 60 * rng.integers(0, 5, len(STOPS))
    links = {}
    for (i, a), (j, b) in product(enumerate(made), repeat=2):
        here, there = STOPS.index(a.stations[-1]), STOPS.index(b.stations[0])
        if a.arrivals[-1] + turnaround[here] + RUN * abs(here - there) <= b.departures[0]:
            links[i, j] = RUN * abs(here - there)
    return (
        table(*made),
        Units(table(trip("o", STOPS, 0), trip("i", STOPS[::-1], 0)), turnaround),
        links,
    )


def assert_best(plan, units, links, fewest, least_empty):
    worked = units.workings(plan)
    a = np.flatnonzero(worked.following >= 0)
    b = worked.following[a]
    assert units.fleet(plan) == {"L": fewest} and worked.unit.max() + 1 == fewest
    assert len(set(b)) == len(b) == len(plan) - fewest and (worked.unit[a] == worked.unit[b]).all()
    assert worked.empty[a].tolist() == [links[link] for link in zip(a, b, strict=True)]
    assert units.empty_running(plan) == {"L": least_empty}
    terminus = plan.call_station[plan.first[a + 1] - 1]
    assert (worked.least[a] == units.turnaround[terminus] + worked.empty[a]).all()


@pytest.mark.parametrize("seed", range(25))
def test_fewest_units_then_least_empty_running_by_enumeration(seed):
    plan, units, links = random_day(seed, 7)

    def best(a, taken):
        if a == len(plan):
            return len(plan) - len(taken), 0
        options = [best(a + 1, taken)]
        for b in set(range(len(plan))) - taken:
            if (a, b) in links:
                needed, empty = best(a + 1, taken | {b})
                options.append((needed, empty + links[a, b]))
        return min(options)

    assert_best(plan, units, links, *best(0, frozenset()))


@pytest.mark.parametrize("seed", range(15))
def test_larger_days_agree_with_an_assignment_solver(seed):
    plan, units, links = random_day(seed, 90)
    cost = np.full((len(plan), len(plan)), 10**7)
    for link, empty in links.items():
        cost[link] = empty
    assert_best(plan, units, links, *divmod(cost[linear_sum_assignment(cost)].sum(), 10**7))


def test_empty_runs_need_track_in_their_direction():
    out = [trip(f"o{i}", "ABC", 30 * i) for i in range(4)]
    assert count(table(*out)) == {"L": 4}
    both = table(*out, trip("back", "CBA", 200))
    assert count(both) == {"L": 1} and fleet(both, 120) == {"L": 4}
    assert units_of(both).empty_running(both) == {"L": 3 * 2 * RUN}
    assert count(table(*out, trip("back", "CBA", 200, line="M"))) == {"L": 4, "M": 1}


def test_a_terminal_with_a_stop_for_each_direction_is_no_dead_end():
    trips = [trip(f"o{i}", "ACD", 60 * i) for i in range(3)]
    trips += [trip(f"i{i}", "DCB", 60 * i + 20) for i in range(3)]
    assert count(table(*trips)) == {"L": 1}


def test_a_block_turns_faster_than_the_turnaround_and_may_change_lines():
    day = table(trip("a", "AB", 0, "u"), trip("b", "BC", 5.5, "u", "M"))
    worked = units_of(day).workings(day)
    assert sum(count(day).values()) == 1
    assert (worked.following[0], worked.least[0], worked.fixed[0]) == (1, 30, True)


def test_blocks_follow_one_another_but_one_that_overlaps_is_two_units():
    assert count(table(trip("a", "AB", 0, "u"), trip("b", "BA", 10, "v"))) == {"L": 1}
    assert count(table(trip("a", "AB", 0, "u"), trip("b", "BA", 4, "u"))) == {"L": 2}


def test_a_plan_cannot_keep_a_block_with_no_time_for_its_empty_run():
    first, back = trip("a", "ABC", 0, "u"), trip("z", "CBA", 90)
    today = table(first, trip("b", "ABC", 19, "u"), back)
    for minute, needed in ((19, 1), (18, 2)):
        plan = table(first, trip("b", "ABC", minute, "u"), back)
        assert units_of(today).fleet(plan) == {"L": needed}


def test_losing_blocks_saves_nothing_but_cancelling_one_does():
    trips = [trip("a", "AB", 0, "u"), trip("b", "BA", 10, "v")]
    trips += [trip("c", "AB", 20, "v"), trip("d", "BA", 30, "u")]
    units, bare = units_of(table(*trips)), [replace(t, block=None) for t in trips]
    renamed = [replace(t, id=f"new {t.id}") for t in bare]
    assert count(table(*bare)) == {"L": 1}
    for plan in (trips, bare, renamed, [bare[0], *trips[1:]]):
        assert units.fleet(table(*plan)) == {"L": 2}
    assert units.fleet(table(*trips[1:3])) == {"L": 1}


@pytest.mark.parametrize("seed", range(10))
def test_no_period_needs_more_than_the_day_nor_a_plan_fewer_for_losing_blocks(seed):
    rng = np.random.default_rng(seed)
    trips = [
        replace(t, block=f"u{rng.integers(12)}", line=str(rng.choice(["L", "M"])))
        for t in random_day(seed, 40)[0].trips()
    ]
    today = table(*trips)
    units = pickle.loads(pickle.dumps(units_of(today)))
    plan = table(*(replace(t, block=None) if rng.random() < 0.5 else t for t in trips))
    assert sum(units.fleet(plan).values()) >= sum(units.fleet(today).values())
    for timetable, begin in product((today, plan), range(0, 9000, 900)):
        day, period = units.fleet(timetable), units.fleet(timetable, (begin, begin + 2400))
        assert all(period[line] <= day[line] for line in day)


def test_a_through_train_is_one_unit_with_no_turnaround():
    day = table(trip("a", "AB", 0), trip("b", "BC", 5, line="M"), train=[0, 0])
    worked = units_of(day).workings(day)
    assert (worked.unit.tolist(), worked.least[0], worked.fixed[0]) == ([0, 0], 0, True)


def test_a_portion_is_a_unit_of_its_own_from_where_its_train_starts():
    # The shuttle is at C in time for the portion, but that one's unit must leave A with the train.
    trips = trip("main", "ABCD", 10), trip("portion", "CE", 20), trip("shuttle", "EC", 10)
    assert count(table(*trips)) == {"L": 2}
    assert count(table(*trips, train=[0, 0, 2])) == {"L": 3}


def test_a_portion_that_joins_is_not_free_until_its_train_ends():
    trips = trip("main", "DCBA", 10), trip("portion", "EC", 10), trip("shuttle", "CE", 20)
    assert count(table(*trips, train=[0, 0, 2])) == {"L": 3}


def test_a_plan_may_have_no_trips_or_new_stations():
    today = table(trip("a", "BC", 0, "u"), trip("b", "CB", 10, "u"))
    units = units_of(today)
    assert units.fleet(table()) == {} and not len(units.workings(table()).unit)
    assert units.fleet(today.rearranged(np.zeros(0, int))) == {"L": 0}
    network = replace(NETWORK, stations=(Station("0", "0"), *NETWORK.stations))
    trips = [trip("a", "0BC", 0), trip("b", "0BC", 30), trip("c", "CB0", 60)]
    assert units.fleet(Timetable.from_trips(network, trips)) == {"L": 1}
