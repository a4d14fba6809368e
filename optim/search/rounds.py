"""The slow, exact look that a model takes at its best plans once the search is over."""

from collections.abc import Callable, Sequence

from optim.search.loop import Progress, Search
from sim.common.workers import Answer, Item, Shared


def in_rounds(
    search: Search,
    label: str,
    function: Callable[[Shared, Item], Answer],
    shared: Shared,
    items: Sequence[Item],
    least: int,
) -> list[Answer]:
    """As `Workers.map`, with progress. A search told to stop ends it after `least` items."""
    answers: list[Answer] = []
    while (done := len(answers)) < len(items) and (done < least or not search.should_stop()):
        search.progress(Progress(label, done, len(items)))
        answers += search.workers.map(function, shared, items[done : done + search.workers.count])
    return answers
