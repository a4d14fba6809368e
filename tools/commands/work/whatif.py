"""railweave whatif."""

from pathlib import Path

from sim.common.workers import open_workers
from sim.whatif.baseline import Baseline
from sim.whatif.question import read_question
from sim.whatif.study import answer
from tools.commands.opening import open_scenario
from tools.console import terminal
from tools.output.comparison import write_comparison
from tools.output.folder import OutputFolder
from tools.wording import whatif
from tools.wording.changes import describe


def run(
    scenario: str,
    changes: Path,
    engine: str | None,
    seed: int | None,
    out: Path | None,
    no_report: bool,
    workers: int | None,
    cluster: str | None,
) -> None:
    question = read_question(changes)
    study = open_scenario(scenario)
    folder = OutputFolder(out, study, "whatif", [changes])
    baseline = Baseline(study, engine=engine, seed=seed)
    with open_workers(workers, cluster) as pool:
        comparison = answer(baseline, question, workers=pool)
    with folder.staging() as stage:
        write_comparison(comparison, stage, report=not no_report)
    terminal.heading(study, comparison.changed.summary.get("engine_note", ""))
    for change in question.changes:
        terminal.say(f"- {describe(change, study.network)}")
    terminal.say(whatif.verdict(comparison))
    for head, rows in whatif.terminal_tables(comparison):
        terminal.table(head, rows)
    terminal.notes(comparison.notes)
    terminal.written(folder.path, report=not no_report)
