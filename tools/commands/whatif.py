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
    from tools.commands.work.whatif import run

    run(scenario, changes, engine, seed, out, no_report, workers, cluster)
