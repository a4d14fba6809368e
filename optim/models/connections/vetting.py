"""Audits each plan that would be the best so far, since an audit costs far more than a score."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optim.search.loop import Found, Search
from optim.search.pareto import Scores, sorted_rows
from optim.search.strategy import Genes, Proposals, Strategy


class Leader(NamedTuple):
    """A plan that passed, and was the best after so many evaluations."""

    evaluations: int
    genes: Genes
    score: Scores


class Vetting:
    """Wraps a strategy, which then sees a plan's new breaches as violation.

    Which plans are audited follows from the scores alone. So workers change nothing, and a
    checkpoint, which holds the scores without the audit, replays the same course.
    """

    def __init__(
        self, strategy: Strategy, breaches: Callable[[Genes], int], search: Search
    ) -> None:
        self.strategy, self.breaches, self.search = strategy, breaches, search
        self.leaders: list[Leader] = []
        self._seen: set[bytes] = set()
        self._audited: dict[bytes, int] = {}

    def __call__(self, problem: Any, rng: np.random.Generator) -> Proposals:
        proposals, scores = self.strategy(problem, rng), None
        try:
            while True:
                candidates = next(proposals) if scores is None else proposals.send(scores)
                scores = yield candidates
                if isinstance(candidates, np.ndarray):
                    self._seen.update(genes.tobytes() for genes in candidates)
                    if (scores := self._vetted(candidates, scores)) is None:
                        return
        except StopIteration:
            return
        finally:
            proposals.close()

    def close(self, found: Found) -> None:
        """The strategy is not told of the last plans scored, and the best may be among them."""
        if self._leads(found.scores[0]):
            self._audit(found.genes[0], found.scores[0].copy(), found.evaluations)

    def _vetted(self, candidates: Genes, scores: Scores) -> Scores | None:
        """None if the search was stopped meanwhile."""
        scores, done = scores.copy(), len(self._seen)
        replaying = done < len(self.search.checkpoint.stages[-1].checks)
        for row in sorted_rows(scores).tolist():
            if not self._leads(scores[row]):
                break
            if not replaying and self.search.should_stop():
                return None
            self._audit(candidates[row], scores[row], done)
        return scores

    def _leads(self, score: Scores) -> bool:
        return not self.leaders or tuple(score[::-1]) < tuple(self.leaders[-1].score[::-1])

    def _audit(self, genes: Genes, score: Scores, evaluations: int) -> None:
        if (key := genes.tobytes()) not in self._audited:
            self._audited[key] = self.breaches(genes)
        score[-1] += self._audited[key]
        if not self._audited[key]:
            self.leaders.append(Leader(evaluations, genes.copy(), score.copy()))
