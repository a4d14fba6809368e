"""Writes the files of a simulation or a search into a folder that exists."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.results import tables
from sim.results.result import Result
from sim.scenario.export import write_plan
from tools.output.csv_file import write_csv

if TYPE_CHECKING:
    from optim.evidence.outcome import Outcome

TABLES = ("passengers", "loads", "platforms", "crowds", "transfers", "fleet")
PASSENGERS_AT_ONCE = 500_000  # a whole day's trip ids, spelt out, would double the memory


def write_json(data: Any, path: Path) -> None:
    """Writes indented UTF-8. NumPy's numbers and arrays become plain ones."""
    text = json.dumps(data, indent=2, ensure_ascii=False, default=lambda value: value.tolist())
    path.write_text(text + "\n", encoding="utf-8")


def write_tables(result: Result, folder: Path) -> None:
    """One CSV file for each of `TABLES`."""
    for low in range(0, max(len(result.riders.measured), 1), PASSENGERS_AT_ONCE):
        part = tables.passengers(result, slice(low, low + PASSENGERS_AT_ONCE))
        write_csv(part, folder / "passengers.csv", append=low > 0)
    for name in TABLES[1:]:
        write_csv(getattr(tables, name)(result), folder / f"{name}.csv")


def write_result(result: Result, folder: Path, *, report: bool = False) -> None:
    """The tables, summary.json and, if asked, report.html."""
    write_tables(result, folder)
    write_json(result.summary, folder / "summary.json")
    if report:
        from tools.report.pages import result_page  # Plotly is slow to import

        result_page(result).write(folder / "report.html")


def write_outcome(outcome: "Outcome", folder: Path, *, report: bool = True) -> None:
    """The plan as a scenario with its results, and each alternative in a folder of its own."""
    problem = outcome.problem
    for name, timetable in {"": outcome.best.planned, **outcome.timetables}.items():
        (folder / name).mkdir(parents=True, exist_ok=True)
        seed = problem.oracle.seed
        notes = write_plan(problem.scenario, timetable, folder / name, seed, replan=problem.replan)
        if not name:
            outcome.notes += [note for note in notes if note not in outcome.notes]
    write_tables(outcome.best, folder)
    write_csv(outcome.audit.breaches, folder / "breaches.csv")
    if outcome.front is not None:
        write_csv(outcome.front, folder / "front.csv")
    for name, table in outcome.tables.items():
        write_csv(table, folder / f"{name}.csv")
    write_json(outcome.summary, folder / "summary.json")
    for name, alternative in outcome.alternatives.items():
        write_outcome(alternative, folder / name, report=report)
    if report:
        from tools.report.pages import outcome_page  # Plotly is slow to import

        outcome_page(outcome).write(folder / "report.html")
