"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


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
