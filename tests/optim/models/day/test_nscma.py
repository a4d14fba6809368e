"""The parts of NSCMA, each against the paper's words or a slow way to the same answer."""

from itertools import pairwise

import numpy as np
import pytest

from optim.models.day.genes import MEMES, chromosome
from optim.models.day.nscma import Evolution, Odds, first_generation
from optim.models.day.operators import DICE, OPERATORS, breed, local_moves
from optim.models.day.ranking import elites, ranked
from optim.search.loop import Search
from sim import load
from tests.optim.models.day.support import CROSS, model_of, units_by_matching, write_day
from tests.support import line


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return model_of(load(write_day(tmp_path_factory.mktemp("day"))))


def scored(*points):
    return np.column_stack([np.array(points, float), np.zeros(len(points))])


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"min_headway": 90, "max_headway": 900, "slice": 45, "lines": {"1": {"cycle": 1500}}},
        {"first": "07:00", "last": "09:00", "min_trains": 17, "max_trains": 19},
        {"first": "07:00", "last": "07:08"},
    ],
)
def test_every_operator_keeps_the_train_rules_and_the_fleet_is_a_matchings(tmp_path, keys):
    lines = CROSS | {"3": line("CFGC", direction=0)}
    roomy = {"rules": {"terminal_trains": dict.fromkeys("ACDE", 99)}}  # for the long cycle
    model = model_of(load(write_day(tmp_path, lines, tables=roomy, **keys)))
    rng = np.random.default_rng(0)
    plans = first_generation(model.flow, rng, OPERATORS, boundaries=True)
    for _ in range(30):
        dice, table = rng.random((OPERATORS, DICE)), model.flow.table
        breed(plans, rng.permutation(plans), rng.permutation(OPERATORS), dice, table)
        local_moves(plans[:6], rng.random(6), table)
        for genes in plans:
            for rules, times in zip(
                model.lines.values(), model.flow.departures(genes), strict=True
            ):
                headways = np.diff(times) * rules.slice
                assert (times[0], times[-1]) == (0, rules.span)
                assert keys.get("min_headway", 240) <= headways.min()
                assert headways.max() <= keys.get("max_headway", 600)
                assert keys.get("min_trains", 2) <= len(times) <= keys.get("max_trains", 999)
    for genes, (cost, *_) in zip(plans, model.evaluate(plans), strict=True):
        again = chromosome(model.flow.table, model.flow.departures(genes))
        assert again[:-MEMES].tolist() == genes[:-MEMES].tolist()
        timetable, blocks = model.timetable(genes), {}
        units, trips = units_by_matching(timetable, 120), timetable.trips()
        round_trips = sum(1 if trip.line == "3" else 0.5 for trip in trips)
        assert cost == 60 * round_trips + 200 * sum(units.values())
        for trip in sorted(trips, key=lambda trip: trip.departures[0]):
            blocks.setdefault(trip.block, []).append(trip)
        assert len(blocks) == sum(units.values())
        for a, b in (pair for block in blocks.values() for pair in pairwise(block)):
            assert (a.line, a.stations[-1]) == (b.line, b.stations[0])
            assert a.arrivals[-1] + 120 <= b.departures[0]


@pytest.mark.parametrize("narrow", [0, 1])
@pytest.mark.parametrize("double", [0, 1])
@pytest.mark.parametrize("local", [0, 1])
def test_the_four_memes_steer_the_local_search(model, narrow, double, local):
    even = [np.linspace(0, x.span, 21).astype(int) for x in model.lines.values()]
    plans = chromosome(model.flow.table, even)[None]
    plans[0, -MEMES:] = 1, narrow, double, local
    local_moves(plans, np.array([0.5]), model.flow.table)
    first, second = (a - b for a, b in zip(model.flow.departures(plans[0]), even, strict=True))
    assert not first.any()
    assert second.nonzero()[0].tolist() == ([10] if local else list(range(10, 20)))
    assert second[10] == (-1 if narrow else 1) * (2 if double else 1)


def test_fronts_are_those_of_peeling_off_the_undominated():
    points = np.unique(np.random.default_rng(0).integers(0, 12, (60, 2)), axis=0)
    expected, left = np.zeros(len(points), int), np.ones(len(points), bool)
    while left.any():
        left &= [(points[left] <= point).all(1).sum() > 1 for point in points]
        expected += left
    assert ranked(scored(*points))[1].tolist() == expected.tolist()


def test_a_plan_that_breaks_a_rule_ranks_last_and_is_no_elite():
    scores = np.array([[1, 1, 2], [9, 9, 0], [5, 5, 0]], float)
    assert ranked(scores)[0].tolist() == [2, 1, 0]
    assert elites(scores, np.array([1.0])).tolist() == [2]


def test_neighbourhood_distance_keeps_one_of_two_close_plans():
    scores = scored((0, 100), (1, 98), (10, 90), (50, 30), (51, 29), (100, 0))
    # The pair at the knee is as crowded as can be, yet one of it outlasts the plans near the end.
    assert ranked(scores)[0][2] in (3, 4)


def test_valid_plans_come_first_in_their_front_and_make_the_elites():
    scores = scored((0, 100), (40, 50), (50, 45), (100, 0))
    assert set(ranked(scores, valid=np.array([False, True, True, False]))[0][:2]) == {1, 2}
    weights = np.array([0.01, 100])
    assert elites(scores, weights).tolist() == [0, 3]
    assert elites(scores, weights, (60, 60)).tolist() == [1, 2]
    assert elites(scores, weights, (1, 1)).tolist() == [0, 3]


def test_scoring_starts_from_table_3_and_favours_what_works():
    odds = Odds()
    assert odds.odds.tolist() == [0.5 * 0.5] * 2 + [0.5 * 0.0625] * 16
    for _ in range(10):
        odds.record(np.arange(OPERATORS), np.array([7]))
        odds.rescore()
    drawn = np.bincount(odds.draw(np.random.default_rng(0), 5000), minlength=OPERATORS)
    assert drawn.argmax() == 7
    assert drawn.min() > 0


def test_boundary_individuals_run_the_fewest_and_the_most_trains(model):
    plans = first_generation(model.flow, np.random.default_rng(0), 8, boundaries=True)
    counts = {tuple(map(len, model.flow.departures(genes))) for genes in plans}
    assert counts >= set(zip(*(x.departures for x in model.lines.values()), strict=True))


@pytest.mark.parametrize("algorithm", ["nscma", "aansga2", "nsga2"])
def test_only_nscma_searches_round_its_elites(model, algorithm):
    proposals = Evolution(algorithm, 20)(model.flow, np.random.default_rng(0))
    plans, sizes = next(proposals), set()
    for _ in range(8):
        plans = proposals.send(model.flow.evaluate(plans))
        sizes.add(len(plans))
    assert (min(sizes) < 20) == (algorithm == "nscma")


def test_the_search_stops_early_once_the_front_stands_still(tmp_path):
    study = load(write_day(tmp_path, first="07:00", last="07:20", evaluations=3000))
    spent = [model_of(study, patience=p).search_flow(Search()).evaluations for p in (3, 0)]
    assert spent[0] < spent[1] == 3000
