"""Search strategies that suit any problem with integer genes."""

from optim.search.strategies.baselines import binary_ga, random_search
from optim.search.strategies.memetic import memetic
from optim.search.strategies.nsga2 import nsga2

__all__ = ["binary_ga", "memetic", "nsga2", "random_search"]
