from tools.commands.options import Engine, NoReport, Out, ScenarioName, Seed


def command(
    scenario: ScenarioName,
    engine: Engine = None,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Run a timetable for every passenger."""
    from tools.commands.work.simulate import run

    run(scenario, engine, seed, out, no_report)
