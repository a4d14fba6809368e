"""railweave optimise."""

from pathlib import Path

from optim.study import optimise
from sim.scenario.loading import load
from tools.console import terminal
from tools.console.progress import search_progress, stop_on_interrupt
from tools.output.folder import CHECKPOINT, OutputFolder
from tools.output.result_files import write_outcome
from tools.wording.results import FITTED, outcome_rows


def run(
    scenario: str,
    engine: str | None,
    seed: int | None,
    out: Path | None,
    no_report: bool,
    time_limit: float | None,
    workers: int | None,
    cluster: str | None,
    resume: bool,
) -> None:
    study = load(scenario)
    folder = OutputFolder(out, study, "optimise")
    with stop_on_interrupt() as stop, search_progress() as progress:
        outcome = optimise(
            study,
            engine=engine,
            seed=seed,
            time_limit=time_limit,
            workers=workers,
            cluster=cluster,
            checkpoint=folder.path / CHECKPOINT,
            resume=resume,
            progress=progress,
            stop=stop,
            caution=lambda text: terminal.say(f"Caution: {text}", "yellow"),
        )
        with folder.staging() as stage:
            write_outcome(outcome, stage, report=not no_report)
    terminal.heading(study, outcome.best.summary.get("engine_note", ""))
    terminal.say(outcome.verdict)
    terminal.table(["", "Baseline", "Plan", "Change"], outcome_rows(outcome))
    terminal.notes([FITTED, *outcome.notes])
    terminal.written(folder.path, report=not no_report)
