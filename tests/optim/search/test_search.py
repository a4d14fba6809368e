"""The shared loop, on a problem with no simulation in it."""

import json
import random
import threading
from functools import partial
from itertools import product

import numpy as np
import pytest

from optim.search.checkpoint import Checkpoint
from optim.search.loop import Search
from optim.search.pareto import best_rows, dominates, knee
from optim.search.strategies import binary_ga, memetic, nsga2, random_search
from optim.search.strategy import Early
from sim import InputError
from sim.common.workers import open_workers

TARGET = np.array([3, 40, 17, 25])
STRATEGIES = [partial(memetic, budget=600), binary_ga, random_search]


class Bowl:
    objectives, remember, grain = ("distance",), True, 1
    linked, blocks, moves = (), [[0, 1], [2, 3]], ()
    lower, upper, today = np.zeros(4, int), np.full(4, 50), np.zeros(4, int)

    def __init__(self, stop_after=None):
        self.calls, self.stop_after, self.stop = 0, stop_after, threading.Event()

    def repair_all(self, genes):
        return np.clip(genes, self.lower, self.upper)

    def evaluate(self, candidates):
        self.calls += len(candidates)
        if self.stop_after and self.calls >= self.stop_after:
            self.stop.set()
        over = np.maximum(candidates[:, 1] - 30, 0)
        return np.column_stack([np.abs(candidates - TARGET).sum(axis=1), over]).astype(float)


class Knapsack(Bowl):
    objectives = ("weight", "value lost")
    lower, upper, today = np.zeros(8, int), np.ones(8, int), None
    weight, value = np.array([3, 9, 4, 7, 2, 8, 5, 6]), np.array([4, 8, 9, 3, 5, 7, 1, 6])

    def evaluate(self, candidates):
        return np.column_stack(
            [candidates @ self.weight, (1 - candidates) @ self.value, 0 * candidates[:, 0]]
        )


def test_the_best_plan_keeps_the_constraint():
    found = Search().run(Bowl(), partial(memetic, budget=1500), 1500)
    assert found.genes.tolist() == [[3, 30, 17, 25]]


@pytest.mark.parametrize("seed", range(3))
def test_the_default_search_leaves_a_corner_for_a_better_one(seed):
    class Corners(Bowl):
        blocks, lower, upper, today = (), np.zeros(8, int), np.full(8, 1000), np.zeros(8, int)

        def evaluate(self, candidates):
            far = (candidates[:, [0, 3, 5, 6]] == 1000).all(axis=1)
            return np.column_stack([candidates.sum(axis=1) - 9000 * far, 0 * far])

    found = Search(seed).run(Corners(), partial(memetic, budget=1500), 1500)
    assert found.genes.tolist() == [[1000, 0, 0, 1000, 0, 1000, 1000, 0]]


def test_a_batch_announced_early_is_scored_while_the_strategy_works():
    first, batch, scored = np.eye(2, 4, dtype=int), TARGET[None], threading.Event()

    class Watched(Bowl):
        def evaluate(self, candidates):
            if np.array_equal(candidates, batch):
                scored.set()
            return super().evaluate(candidates)

    def strategy(problem, rng):
        yield first
        yield Early(batch)
        assert scored.wait(30)
        assert (yield batch).tolist() == [[0, 10]]

    problem = Watched()
    with open_workers(2) as workers:
        assert Search(0, workers).run(problem, strategy, 100).evaluations == problem.calls == 3


def test_nsga2_finds_the_enumerated_front():
    scores = Knapsack().evaluate(np.array(list(product((0, 1), repeat=8))))[:, :2]
    front = {tuple(s) for s in scores if not ((scores <= s).all(1) & (scores < s).any(1)).any()}
    assert set(map(tuple, Search().run(Knapsack(), nsga2, 220).scores[:, :2])) == front


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_best_rows_equal_the_definition(objectives):
    scores = np.random.default_rng(0).integers(0, 6, (60, objectives + 1)).astype(float)
    sound = scores[scores[:, -1] == 0]
    expected = {tuple(s) for s in sound if not ((sound <= s).all(1) & (sound < s).any(1)).any()}
    assert sorted(map(tuple, scores[best_rows(scores)])) == sorted(expected)


def test_less_violation_dominates_then_better_objectives_and_twins_tie():
    ones = np.array([[9, 9, 0], [1, 1, 0], [1, 1, 0], [0, 2, 0], [0, 0, 2.0]])
    others = np.array([[0, 0, 1], [1, 2, 0], [1, 1, 0], [1, 1, 0], [9, 9, 1.0]])
    assert dominates(ones, others).tolist() == [True, True, False, False, False]


def test_the_knee():
    assert knee(np.array([[0, 1000], [1, 200], [5, 100], [10, 0]])) == 1


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_budget_seed_and_workers(strategy):
    state, problem = random.getstate(), Bowl()
    alone = Search(1).run(problem, strategy, 333)
    assert problem.calls == alone.evaluations == 333
    assert random.getstate() == state
    with open_workers(3) as workers:
        assert Search(1, workers).run(Bowl(), strategy, 333).history == alone.history
    assert Search(2).run(Bowl(), strategy, 333).history != alone.history


def test_a_search_ends_when_the_plans_run_out():
    assert Search().run(Knapsack(), random_search, 10_000).evaluations == 256


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, strategy):
    def both_stages(problem, checkpoint):
        search = Search(checkpoint=checkpoint, stop=problem.stop)
        return [search.run(problem, strategy, 300) for _ in range(2)], search

    whole, _ = both_stages(Bowl(), None)
    calls = 0
    for turn, stop_after in enumerate([130, 250, None]):
        problem = Bowl(stop_after)
        found, search = both_stages(problem, Checkpoint(tmp_path / "c.npz", "x", resume=turn > 0))
        assert search.stopped == ("interrupted" if stop_after else None)
        calls += problem.calls
    assert calls == 600
    for expected, got in zip(whole, found, strict=True):
        assert np.array_equal(expected.genes, got.genes) and expected.history == got.history


def test_a_time_limit_still_gives_a_plan():
    search = Search(time_limit=1e-9)
    assert search.run(Bowl(), random_search, 10**6).genes.tolist() == [[0, 0, 0, 0]]
    assert search.stopped == "time limit"


def test_a_checkpoint_of_another_strategy_keeps_its_best_plan(tmp_path):
    path = tmp_path / "c.npz"
    earlier = Search(checkpoint=Checkpoint(path)).run(Bowl(), partial(memetic, budget=900), 900)
    search = Search(checkpoint=Checkpoint(path, resume=True))
    assert search.run(Bowl(), random_search, 200).scores[0, 0] == earlier.scores[0, 0]
    assert "best plans were kept" in search.notes[0]


def test_checkpoints_that_are_refused(tmp_path):
    path = tmp_path / "c.npz"
    with pytest.raises(InputError, match="no checkpoint to resume"):
        Checkpoint(path, "a", resume=True)
    Search(checkpoint=Checkpoint(path, "a")).run(Bowl(), random_search, 20)
    with pytest.raises(InputError, match="other inputs"):
        Checkpoint(path, "b", resume=True)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="not a readable checkpoint"):
        Checkpoint(path, "a", resume=True)
    np.savez(path, head=json.dumps({"format": 2}))
    with pytest.raises(InputError, match="format 2"):
        Checkpoint(path, "a", resume=True)
