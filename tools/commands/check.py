from tools.commands.options import ScenarioName


def command(scenario: ScenarioName) -> None:
    """Say what was read, inferred and skipped, or list every problem."""
    from tools.console import terminal
    from tools.onboarding.account import print_demand, print_timetable
    from tools.onboarding.check import check

    study, riders = check(scenario)
    terminal.heading(study)
    print_timetable(study)
    print_demand(study, riders)
    terminal.say("\nNo errors: the scenario runs.", "bold")
