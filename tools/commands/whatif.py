from pathlib import Path
from typing import Annotated

from typer import Argument

from tools.commands.options import Cluster, Engine, NoReport, Out, ScenarioName, Seed, WorkerCount


def command(
    scenario: ScenarioName,
    changes: Annotated[Path, Argument(metavar="CHANGES", help="A TOML list of [[change]] tables.")],
    engine: Engine = None,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
    workers: WorkerCount = None,
    cluster: Cluster = None,
) -> None:
    """Compare a scenario before and after some changes, for the same passengers."""
    from sim.common.workers import open_workers
    from sim.whatif.baseline import Baseline
    from sim.whatif.question import read_question
    from sim.whatif.study import answer
    from tools.commands.opening import open_scenario
    from tools.console import terminal
    from tools.output.comparison import write_comparison
    from tools.output.folder import OutputFolder
    from tools.wording import whatif as whatif_wording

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
        terminal.say(f"- {whatif_wording.describe(change, study.network)}")
    terminal.say(whatif_wording.verdict(comparison))
    for head, rows in whatif_wording.terminal_tables(comparison):
        terminal.table(head, rows)
    terminal.notes(comparison.notes)
    terminal.written(folder.path, report=not no_report)
