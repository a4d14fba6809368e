"""What an evaluation costs, alone and inside a search, on one core and on two."""

import statistics
import time

from optim.search.loop import Search
from optim.search.strategies import binary_ga
from sim.common.workers import open_workers
from tools.benchmarks.harness import markdown, median_seconds
from tools.benchmarks.studies import STUDIES, SUZHOU_PEAK, problem_of

# Many short pairs, since the machine's own pace drifts within a long one.
SEEDS, EVALUATIONS = 15, 2000


def run() -> dict[str, str]:
    head = ["Study", "Legs", "Whole run, ns a leg", "In a search, ns a leg"]
    table = markdown([*head, "Evaluations a second", "Speed-up on two cores"], map(_row, STUDIES))
    one, two = (_seconds(SUZHOU_PEAK, cores, 0, paper=True) * EVALUATIONS for cores in (1, 2))
    return {
        "search-speed": f"{table}\n\nThe paper's GA makes {EVALUATIONS:,} evaluations of Suzhou's "
        f"peak in {one:.1f} s on one core and {two:.1f} s on two."
    }


def _row(study: str) -> list[str]:
    problem = problem_of(study)
    legs, today = len(problem.oracle.riders().routes.leg), problem.baseline()
    alone = median_seconds(lambda: problem.score(problem.oracle.run(today)), 200)
    Search().run(problem, problem.strategy(100), 100)  # compiles, if need be
    pairs = [(_seconds(study, 1, seed), _seconds(study, 2, seed)) for seed in range(SEEDS)]
    one = statistics.median(one for one, _ in pairs)
    ratios = [one / two for one, two in pairs]
    speed_up = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    per_leg = (f"{seconds / legs * 1e9:.1f}" for seconds in (alone, one))
    return [study, f"{legs:,}", *per_leg, f"{1 / one:,.0f}", speed_up]


def _seconds(study: str, workers: int, seed: int, *, paper: bool = False) -> float:
    """For each new plan. The problem is made anew, so that it remembers no earlier run."""
    problem = problem_of(study)
    with open_workers(workers) as pool:
        began = time.perf_counter()
        strategy = binary_ga if paper else problem.strategy(EVALUATIONS)
        found = Search(seed, pool).run(problem, strategy, EVALUATIONS)
        return (time.perf_counter() - began) / found.evaluations
