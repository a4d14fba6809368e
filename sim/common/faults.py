"""Gathers the faults of independent steps, so that users hear of all of them at once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sim.common.errors import InputError


@contextmanager
def noting(problems: list[str]) -> Iterator[None]:
    """Bad input ends the block and is added to `problems`."""
    try:
        yield
    except InputError as error:
        problems += [problem for problem in error.problems if problem not in problems]


def all_of(*steps: Callable[[], Any]) -> list[Any]:
    """What each step returns; or the problems of all of them, in one error."""
    results, problems = [], list[str]()
    for step in steps:
        with noting(problems):
            results.append(step())
    if problems:
        raise InputError(*problems)
    return results
