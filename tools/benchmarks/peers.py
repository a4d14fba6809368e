"""pymoo's single-objective algorithms as strategies, with our repair and today's plan to start."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.problems.static import StaticProblem

from optim.search.problem import Problem
from optim.search.strategies.population import first_generation, repaired
from optim.search.strategy import Proposals

ALGORITHMS = ("GA", "DE", "PSO", "CMA-ES")


class _OurRepair(Repair):
    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.mend = lambda rows: repaired(problem, np.rint(rows)).astype(float)

    def _do(self, _: object, rows: Any, **__: object) -> Any:
        return self.mend(rows)


def pymoo(problem: Problem, rng: np.random.Generator, *, name: str) -> Proposals:
    """`name` is one of ALGORITHMS. The GA is set up as pymoo's manual does for integer genes."""
    start, repair = first_generation(problem, rng, 40).astype(float), _OurRepair(problem)
    if name == "GA":
        operators = {"crossover": SBX(prob=1.0, eta=3.0), "mutation": PM(prob=1.0, eta=3.0)}
        algorithm = GA(pop_size=20, sampling=start, repair=repair, **operators)
    elif name == "DE":
        algorithm = DE(pop_size=40, sampling=start, repair=repair, variant="DE/best/1/bin", CR=0.3)
    elif name == "PSO":
        algorithm = PSO(pop_size=40, sampling=start, repair=repair)
    else:
        algorithm = CMAES(x0=start[0], sigma=0.25, restarts=9, incpopsize=2)
    bounds = {"xl": problem.lower.astype(float), "xu": problem.upper.astype(float)}
    shape = PymooProblem(n_var=len(problem.lower), n_obj=1, **bounds)
    algorithm.setup(shape, termination=NoTermination(), seed=int(rng.integers(1, 2**31)))
    today = (yield start[:1].astype(np.int64))[0, 0]
    while algorithm.has_next() and (asked := algorithm.ask()) is not None:
        scores = yield repaired(problem, np.rint(np.atleast_2d(asked.get("X"))))
        # They only compare, so this is our own rule: any breach is worse than today's plan.
        cost = np.where(scores[:, 1] > 0, 1e3 * (abs(today) + 1) * (1 + scores[:, 1]), scores[:, 0])
        Evaluator().eval(StaticProblem(shape, F=cost[:, None]), asked)
        algorithm.tell(infills=asked)
