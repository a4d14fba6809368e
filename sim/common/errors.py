"""The one error that bad input raises, and how to tell users all their problems at once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Something in the user's files is wrong. Each problem names the place and the cure."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest of the known words."""
    spellings = {str(k).casefold(): str(k) for k in known}
    near = get_close_matches(str(word).casefold(), spellings, n=1, cutoff=0.6)
    if near:
        return f' Did you mean "{spellings[near[0]]}"?'
    if not spellings:
        return ""
    choices = sorted(spellings.values())
    return f" Choose from: {', '.join(choices[:12])}{', …' if len(choices) > 12 else ''}."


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
