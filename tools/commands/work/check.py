"""railweave check."""

from tools.console import terminal
from tools.onboarding.account import print_demand, print_timetable
from tools.onboarding.check import check
from tools.onboarding.tracks import print_tracks


def run(scenario: str) -> None:
    study, riders = check(scenario)
    terminal.heading(study)
    print_timetable(study)
    print_tracks(study.network)
    print_demand(study, riders)
    terminal.say("\nNo errors: the scenario runs.", "bold")
