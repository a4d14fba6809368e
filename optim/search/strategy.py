"""What passes between the search loop, a strategy and a problem."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Genes = NDArray[Any]


class Early(NamedTuple):
    """Candidates that a strategy will yield later: idle cores may start on them."""

    genes: Genes


class Errands(NamedTuple):
    """Work for the workers beside scoring, such as a local search from each of some plans.

    `function(problem, task)` takes a row of `tasks`, and returns the evaluations that it made and
    an array. The strategy is sent the arrays in a list. If that is short, the search is ending:
    the strategy may then have one more batch of candidates scored.
    """

    function: Callable[[Any, Genes], tuple[int, NDArray[Any]]]
    tasks: Genes


# A strategy yields candidates, one a row, and is sent their scores. It is stopped from outside
# when the budget is spent. All its chance must come from its generator or from `random`, which
# the search owns: that is what lets a checkpoint replay it.
Proposals = Generator[Genes | Early | Errands, Any, None]
Strategy = Callable[[Any, np.random.Generator], Proposals]


class GeneSpace(Protocol):
    """All that the general strategies need of a problem. `Problem` says what each member means."""

    lower: Genes
    upper: Genes
    linked: Sequence[Sequence[int]]
    blocks: Sequence[Sequence[int]]
    moves: Sequence[Callable[[list[int]], None]]
    today: Genes | None

    def repair_all(self, candidates: Genes) -> Genes: ...
