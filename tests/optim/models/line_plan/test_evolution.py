"""MA-MODE's parts, against the paper's equations and pymoo."""

from dataclasses import replace

import numpy as np
import pytest

from optim.models.line_plan import moves
from optim.models.line_plan.evolution import Box, Evolution, Population
from optim.models.line_plan.market import FAST, STOPS
from optim.models.line_plan.space import weighted_stops
from optim.search.crowding import thin
from optim.search.loop import Search
from optim.search.pareto import fronts
from tests.optim.models.line_plan.support import RIDERS, model_of, plan_of, words
from tools.benchmarks import zdt

RNG = np.random.default_rng


def test_each_sub_population_has_its_own_f():
    values = np.arange(10.0)
    now = Population.best_of(np.zeros((10, 1)), np.c_[values, values, 0 * values], 10)
    f = Evolution(f=(0.3, 0.9)).scaling(now, elapsed=0.2)
    above = 2 * values / 9  # both objectives scaled; the mean, Δ, is 1
    assert f[:3] == pytest.approx(0.9 - 0.6 * (0.3 * above[:3] + 0.35 * 0.2))  # Eq. 17
    assert f[3:7] == pytest.approx([0.3 + 0.6 * 0.8] * 4)  # Eq. 16
    assert f[7:] == pytest.approx(0.9 - 0.6 * (0.3 / (1 + np.exp(above[7:] - 1)) + 0.07))  # Eq. 15


def test_cr_rises_as_the_population_draws_together():
    rates = [Evolution(cr=(0.2, 0.4)).crossover(spread, 8) for spread in (8, 2, 0)]
    assert rates == pytest.approx([0.2, 0.35, 0.4])


def test_binary_mutation_flips_where_two_others_differ(tmp_path):
    space = model_of(tmp_path).space
    base, one, other = RNG(0).integers(2, size=(3, 3, 4000), dtype=np.uint8)
    flipped = base ^ space.mutate(RNG(1), base, one, other, np.array([0, 0.3, 1]))
    assert not flipped[one == other].any()
    assert flipped.sum(axis=1) / (one != other).sum(axis=1) == pytest.approx([0, 0.3, 1], abs=0.03)


def test_first_stops_follow_eq_22():
    weight, decay = np.array([10.0, 4, 1]), np.full((20_000, 2), 0.5)
    stops = weighted_stops(weight, decay, 40, RNG(0).random((20_000, 2, 3)))
    first, second = stops[:, 0], stops[:, 1]
    assert first.mean(axis=0) == pytest.approx([1, 0.2, 0.1 * (0.8 * 0.5 + 0.2 * 0.25)], abs=0.01)
    # A station that the first train passed is twice as likely for the second.
    assert second[~first[:, 1] & second[:, 0], 1].mean() == pytest.approx(0.4, abs=0.015)
    served = 0.2 * np.exp(-1 / 40)
    assert second[first[:, 1] & second[:, 0], 1].mean() == pytest.approx(served, abs=0.02)


@pytest.mark.parametrize(
    ("move", "trains", "occupancy", "expected"),
    [
        (moves.shorten, ["G16 AD", "D16 AD"], [0.3, 0.7], ["G8 AD", "D16 AD"]),
        (moves.lengthen, ["G8 AD", "D8 AD"], [0.6, 0.9], ["G8 AD", "D16 AD"]),
        (moves.withdraw, ["G8 ABD", "D8 AD"], [0.2, 0.9], ["D8 AD"]),
        (moves.withdraw, ["G8 ABD", "G8 ACD"], [0.3, 0.4], ["G8 ABCD"]),
        (moves.splice, ["G8 ABD", "D8 ABD", "G8 ABD"], [1, 1, 1], ["G16 ABD", "D8 ABD"]),
        (moves.relieve, ["D16 ACD"], [0.9], ["D16 ACD", "D8 ACD"]),
    ],
)
def test_each_neighbourhood_move(move, trains, occupancy, expected):
    plan = plan_of(*trains)
    results = [words(move(RNG(seed), plan, np.array(occupancy), (0.5, 0.8))) for seed in range(8)]
    assert min(results, key=len) == expected
    assert words(plan) == trains
    assert move(RNG(0), plan_of("G8 AD", "D16 AD"), np.array([0.6, 0.6]), (0.5, 0.8)) is None


def test_every_plan_tried_keeps_the_rules(tmp_path):
    model = model_of(tmp_path, origins=["A", "B"], d_trains=2, max_trains=6, generations=40)
    evaluate, tried = model.evaluate, []
    model.evaluate = lambda candidates: tried.extend(candidates) or evaluate(candidates)
    model.settings = model.settings.model_copy(update={"polish": 600, "population": 10})
    model.solve(Search())
    plans = [model.space.plan(genes) for genes in tried]
    assert {len(plan) for plan in plans} == {2, 3, 4, 5, 6}
    for plan in plans:
        stops = [train.split()[1] for train in words(plan)]
        assert (plan[:, FAST] == 0).sum() == 2
        assert all(s[0] in "AB" and s[-1] == "D" for s in stops)
        assert all(any(a in s and b in s for s in stops) for a, b in RIDERS)
    assert any(not plan[:, STOPS].all() for plan in plans)


def test_the_archive_and_the_base_vector_follow_the_number_of_trains(tmp_path, monkeypatch):
    from optim.models.line_plan import evolution

    model, trials, from_best, seen = model_of(tmp_path, max_trains=9), evolution._trials, [], []
    monkeypatch.setattr(
        evolution, "_trials", lambda *a, **k: from_best.append(k["from_best"]) or trials(*a, **k)
    )
    strategy = Evolution(model.space, population=12, generations=80, period=4, watch=seen.append)
    Search().run(model, strategy, strategy.evaluations)
    sizes = [set(model.space.sizes(now.genes)) for now in seen]
    assert sizes[0] == {9} and max(sizes[-1]) < 5 and {len(size) for size in sizes} == {1}
    assert {len(now.genes) for now in seen} == {12}
    assert from_best[:4] == [False] * 4
    assert from_best[4::4] == [sizes[g] == sizes[g - 1] for g in range(4, 79, 4)]
    assert set(from_best[4:]) == {True, False}


def test_fronts_match_pymoo_and_violation_comes_first():
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    values = RNG(0).random((200, 3))
    expected = NonDominatedSorting().do(values, return_rank=True)[1]
    assert fronts(np.c_[values, np.zeros(200)]).tolist() == expected.tolist()
    assert fronts(np.array([[0, 0, 2.0], [1, 1, 1], [9, 9, 0]])).tolist() == [2, 1, 0]


def test_thinning_keeps_the_ends_and_drops_the_most_crowded():
    x = np.array([0, 0.3, 0.31, 0.33, 0.7, 1])
    assert x[thin(np.c_[x, 1 - x], 4)].tolist() == [0, 0.33, 0.7, 1]


@pytest.mark.parametrize("adaptive", [True, False])
def test_it_solves_a_real_valued_problem(adaptive):
    problem = zdt.Zdt("zdt1")
    front = zdt.ma_mode(problem, 0, replace(zdt.MA_MODE, population=100, adaptive=adaptive))
    x = np.linspace(0, 1, 500)
    assert zdt.igd(front, np.c_[x, 1 - np.sqrt(x)]) < (0.01 if adaptive else 0.1)
    assert Box(problem.lower, problem.upper).repair(None, np.full((1, 30), 2.0), None).max() == 1


def test_igd_and_spacing():
    from pymoo.indicators.igd import IGD

    front, reference = RNG(0).random((2, 40, 2))
    assert zdt.igd(front, reference) == pytest.approx(IGD(reference)(front))
    assert zdt.spacing(np.array([[0, 4], [1, 3], [4, 0]])) == pytest.approx(
        np.std([2, 2, 6], ddof=1)
    )
