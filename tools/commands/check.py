from tools.commands.options import ScenarioName


def command(scenario: ScenarioName) -> None:
    """Say what was read, inferred and skipped, or list every problem."""
    from tools.commands.work.check import run

    run(scenario)
