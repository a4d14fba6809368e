"""Which plan is best. The names in `__all__` are the public API."""

from optim.outcome import Outcome
from optim.problem import Problem, Score
from optim.settings import SearchSettings
from optim.study import optimise

__all__ = ["Outcome", "Problem", "Score", "SearchSettings", "optimise"]
