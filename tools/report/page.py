"""A report's parts, and how they become HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from sim.common.version import __version__
from tools.wording.figures import number

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
)


def cell(value: Any, form: str) -> str:
    """A figure in that format, or a dash where there is none."""
    return "–" if pd.isna(value) else format(value, form)


@dataclass
class PageTable:
    """Headings and rows of text, as a report or the served page shows them."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the columns after these hold numbers

    @classmethod
    def of(cls, frame: pd.DataFrame, text_columns: int = 1) -> "PageTable":
        """Column names are the headings, so rename them for people first."""
        cells = frame.astype(object).where(frame.notna(), "–").to_numpy().tolist()
        return cls(list(frame.columns), [[number(c) for c in row] for row in cells], text_columns)


@dataclass
class Section:
    """One titled part of a report."""

    title: str
    text: str = ""
    figures: dict[str, Figure] = field(default_factory=dict)  # several become tabs
    tables: list[PageTable] = field(default_factory=list)
    notes: Sequence[str] = ()


@dataclass
class Page:
    """A whole report. `modelled` says what is made up, as `Scenario.modelled` does."""

    title: str
    kind: str
    verdict: str
    modelled: dict[str, str]
    sections: list[Section]

    def html(self) -> str:
        """One document that opens offline, with Plotly inside it."""
        template = _TEMPLATES.get_template("page.html")
        return template.render(
            page=self, plotly=Markup(get_plotlyjs()), json=_json, version=__version__
        )

    def write(self, path: Path) -> None:
        path.write_text(self.html(), encoding="utf-8")


def _json(figure: Figure) -> Markup:
    return Markup(figure.to_json().replace("<", "\\u003c"))
