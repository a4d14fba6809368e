from typing import Annotated

from typer import Option

from tools.commands.options import Cluster, Engine, NoReport, Out, ScenarioName, Seed, WorkerCount


def command(
    scenario: ScenarioName,
    engine: Engine = None,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="End the search after this many seconds.")
    ] = None,
    workers: WorkerCount = None,
    cluster: Cluster = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in --out.")] = False,
) -> None:
    """Search for a better timetable. Ctrl-C keeps the best plan so far."""
    from optim.study import optimise
    from sim.scenario.loading import load
    from tools.console import terminal
    from tools.console.progress import search_progress, stop_on_interrupt
    from tools.output.folder import CHECKPOINT, OutputFolder, write_outcome
    from tools.wording.figures import FITTED, outcome_rows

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
        )
        with folder.staging() as stage:
            write_outcome(outcome, stage, report=not no_report)
    terminal.heading(study, outcome.best.summary.get("engine_note", ""))
    terminal.say(outcome.verdict)
    terminal.table(["", "Baseline", "Plan", "Change"], outcome_rows(outcome))
    terminal.notes([FITTED, *outcome.notes])
    terminal.written(folder.path, report=not no_report)
