"""Co-operative co-evolution over windows of the day, on DEAP's operators.

Each generation cuts a parent's day into windows. Each window is varied and then improved by local
search, on days of its own. Its offspring and the parent's window compete on yet other days, and
the winners of all windows make the child. So no window can keep what fits only its own draws.
"""

import random
from collections.abc import Generator
from typing import Any, Protocol

import numpy as np
from deap import tools

from optim.models.retime.workbench import Climb, Workbench
from optim.search.strategies.population import Individual, individuals
from optim.search.strategy import Errands, Genes, Proposals
from sim.common.arrays import Floats, Ints

POPULATION = 4
CROSSOVER, MUTATION = 0.2, 0.2  # for each window
KICKS, KICK_SECONDS = 2, 150  # trains that a mutation moves, and about how far
MIDWAY = (
    -0.45
)  # cxBlend's alpha for a child near the mean of its parents, where their noise cancels
WINDOW_TRAINS, MOST_WINDOWS = 160, 16
PROPOSALS = 7  # for each gene in each generation
CONTEST_DAYS, FIRST_CONTEST = 8, 6  # in the generations before it, every window gains
PATIENCE = 12  # generations without a better plan
FIRST_DAY = 100  # earlier ones score whole plans


class Retimeable(Protocol):
    """All that the strategy needs of the model."""

    bench: Workbench
    logbook: tools.Logbook


def coevolve(
    model: Retimeable, rng: np.random.Generator, budget: int, windows: int | None
) -> Proposals:
    """Starts from today's timetable, and writes each generation in the model's logbook."""
    bench, today = model.bench, np.zeros((1, len(model.bench.genome.genes)), np.int64)
    population = individuals(today, (yield today))
    statistics = tools.Statistics(lambda plan: plan.fitness.values[0])
    statistics.register("best", min)
    statistics.register("mean", np.mean)
    spent, stalled, generation, day = 1, 0, 0, FIRST_DAY
    while True:
        model.logbook.record(
            generation=generation, evaluations=spent, **statistics.compile(population)
        )
        cuts = _windows(bench, windows, rng)
        moves = (budget - spent - 2) // len(cuts)
        if moves < 1 or stalled >= PATIENCE:
            return
        (parent,), (mate,) = (
            tools.selTournament(population, 1, 2 * POPULATION),
            tools.selRandom(population, 1),
        )
        base, tasks = np.array(parent), []
        for window in cuts:
            orders = _orders(bench, generation, day, moves)
            start = bench.towards(base, _varied(parent, mate, window)) if generation else base
            tasks.append(np.r_[orders, start, np.isin(np.arange(len(base)), window)])
            day += orders.days
        answers = yield Errands(_climb, np.array(tasks))
        spent += int(sum(answer[0] for answer in answers)) + 2
        offspring = [
            _with(base, window, answer[1:]) for window, answer in zip(cuts, answers, strict=False)
        ]
        if len(offspring) == len(cuts) and generation >= FIRST_CONTEST:
            offspring = yield from _contest(base, cuts, offspring, day)
        child = bench.towards(base, *offspring)
        children = np.array([child, bench.towards(child, _midway(child, mate))])
        best = tools.selBest(population, 1)[0]
        population = tools.selBest(population + individuals(children, (yield children)), POPULATION)
        stalled = 0 if population[0].fitness > best.fitness else stalled + 1
        generation, day = generation + 1, day + CONTEST_DAYS


def _windows(bench: Workbench, count: int | None, rng: np.random.Generator) -> list[Ints]:
    """The genes of trains that leave one after another. The cuts move with each generation."""
    trains, train = bench.genome.trains, bench.genome.train
    count = min(count or min(max(trains // WINDOW_TRAINS, 1 + (trains > 20)), MOST_WINDOWS), trains)
    window = (train + rng.integers(trains)) % trains * count // trains
    return [np.flatnonzero(window == k) for k in range(count)]


def _orders(bench: Workbench, generation: int, day: int, moves: int) -> Climb:
    """Early moves are long and plain to judge; later ones are short, and need more days."""
    days = min(2 + 2 * (generation // 3), 12, bench.days.most_open)
    return Climb(day, days, max(round(80 * 0.93**generation), 30), PROPOSALS, moves)


def _varied(parent: Individual, mate: Individual, window: Ints) -> Genes:
    base = np.array(parent)
    own = base[window].tolist()
    if len(own) > 1 and random.random() < CROSSOVER:
        tools.cxTwoPoint(own, np.array(mate)[window].tolist())
    if random.random() < (MUTATION if len(own) > 20 else 1):
        tools.mutGaussian(own, 0, KICK_SECONDS, KICKS / len(own))
    return _with(base, window, own)


def _midway(one: Any, other: Any) -> Genes:
    return np.rint(tools.cxBlend(list(one), list(other), MIDWAY)[0]).astype(np.int64)


def _with(plan: Genes, window: Ints, values: Any) -> Genes:
    changed = plan.copy()
    changed[window] = np.rint(values)
    return changed


def _contest(
    base: Genes, windows: list[Ints], offspring: list[Genes], day: int
) -> Generator[Errands, Any, list[Genes]]:
    """For each window, the best of its offspring, the parent, and the two blended."""
    plans = [base]
    for window, own in zip(windows, offspring, strict=True):
        plans += [_with(base, window, _midway(own[window], base[window])), own]
    tasks = [np.r_[n, np.ravel(plans)] for n in range(day, day + CONTEST_DAYS)]
    answers = yield Errands(_costs, np.array(tasks))
    if len(answers) < len(tasks):
        return offspring
    rivals = individuals(np.array(plans), np.mean(answers, axis=0).reshape(-1, 2) * [1, 0])
    return [
        np.array(tools.selBest([rivals[0], *rivals[k : k + 2]], 1)[0])
        for k in range(1, len(plans), 2)
    ]


def _climb(model: Retimeable, task: Genes) -> tuple[int, Genes]:
    orders = Climb(*task[: len(Climb._fields)].tolist())
    plan, inside = task[len(orders) :].reshape(2, -1)
    scored, genes = model.bench.climb(plan, np.flatnonzero(inside), orders)
    return scored, np.r_[scored, genes[inside > 0]]


def _costs(model: Retimeable, task: Genes) -> tuple[int, Floats]:
    plans = task[1:].reshape(-1, len(model.bench.genome.genes))
    return 0, model.bench.costs(plans, int(task[0])).ravel()
