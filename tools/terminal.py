"""Prints for people. Text from users' files is never read as markup or control codes."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table

if TYPE_CHECKING:
    from sim.scenario import Scenario


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)


def _plain(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(text: str, style: str | None = None) -> None:
    _console().print(_plain(text), style=style, soft_wrap=True)


def heading(scenario: "Scenario", modelled: dict[str, str], engine_note: str = "") -> None:
    say(scenario.name, "bold")
    if engine_note:
        say(engine_note)
    for part, text in modelled.items():
        say(f"Modelled {part}: {text}", "yellow")


def table(head: Sequence[str], rows: Iterable[Sequence[str]], *, numbers: bool = True) -> None:
    grid = Table(box=box.SIMPLE_HEAD)
    for i, title in enumerate(head):
        grid.add_column(title, justify="right" if i and numbers else "left", overflow="fold")
    for row in rows:
        grid.add_row(*map(_plain, row))
    _console().print(grid)


def notes(lines: Iterable[str]) -> None:
    for line in lines:
        say(f"Note: {line}")


def written(folder: Path, *, report: bool) -> None:
    say(f"Results: {folder}")
    if report:
        say(f"Report:  {folder / 'report.html'}", "bold")
