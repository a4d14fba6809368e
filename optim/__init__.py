"""Which plan is best. The names in `__all__` are the public API."""

from optim.evidence.outcome import Outcome
from optim.search.problem import Problem, Score
from optim.search.settings import SearchSettings
from optim.study import optimise

__all__ = ["Outcome", "Problem", "Score", "SearchSettings", "optimise"]
