from tools.commands.options import Engine, NoReport, Out, ScenarioName, Seed


def command(
    scenario: ScenarioName,
    engine: Engine = None,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Run a timetable for every passenger."""
    from sim.simulator import simulate
    from tools.commands.opening import open_scenario
    from tools.console import terminal
    from tools.output.folder import OutputFolder, write_result
    from tools.wording.figures import result_rows, result_verdict

    study = open_scenario(scenario)
    folder = OutputFolder(out, study, "simulate")
    result = simulate(study, engine=engine, seed=seed)
    with folder.staging() as stage:
        write_result(result, stage, report=not no_report)
    terminal.heading(study, result.summary.get("engine_note", ""))
    terminal.say(result_verdict(result))
    terminal.table(["", "Result"], result_rows(result))
    terminal.written(folder.path, report=not no_report)
