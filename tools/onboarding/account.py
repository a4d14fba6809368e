"""Prints what was read, inferred and skipped."""

import numpy as np

from sim.common.clock import to_clock
from sim.common.wording import counted
from sim.scenario.loading import Scenario
from sim.scenario.riders import Riders
from tools.console import terminal


def overview(scenario: Scenario) -> str:
    """One sentence: how many trips, lines and stations, and on which day."""
    timetable, network = scenario.timetable, scenario.network
    day = f" on {scenario.feed.day}" if scenario.feed else ""
    counts = (
        (len(timetable), "trip"),
        (len(network.lines), "line"),
        (len(network.stations), "station"),
    )
    return ", ".join(counted(n, thing) for n, thing in counts) + f"{day}."


def print_timetable(scenario: Scenario) -> None:
    """Prints the lines, with what was inferred from the feed or left out of it."""
    feed = scenario.feed
    terminal.say(f"\nTimetable: {feed.path if feed else 'lines written in the scenario'}", "bold")
    terminal.say(overview(scenario))
    head = ["Line", "Name", "Stations", "Trips", "First", "Last", "Capacity"]
    terminal.table(head, _lines(scenario), numbers=False)
    if feed is None:
        return
    terminal.notes(note for note in feed.notes if not note.startswith(tuple(feed.listings)))
    for title, entries in feed.listings.items():
        terminal.say(f"{title} ({len(entries)}):")
        for entry in entries:
            terminal.say(f"  {entry}")


def _lines(scenario: Scenario) -> list[list[str]]:
    timetable, rows = scenario.timetable, []
    services = timetable.patterns.services
    for line in scenario.network.lines:
        own = np.array([service.line == line.id for service in services], bool)[timetable.service]
        starts = timetable.start[own]
        stations = len(np.unique(timetable.call_station[own[timetable.call_trip]]))
        span = [to_clock(t)[:-3] for t in (starts.min(), starts.max())] if own.any() else ["", ""]
        rows.append(
            [line.id, line.name, str(stations), str(len(starts)), *span, f"{line.capacity:,}"]
        )
    return rows


def print_demand(scenario: Scenario, riders: Riders) -> None:
    """Prints how many travel, and warns of those who can never arrive."""
    terminal.say(f"\nDemand: {scenario.settings.demand.file or 'modelled'}", "bold")
    measured, skipped = int(riders.measured.sum()), sum(riders.skipped.values())
    start, end = scenario.period
    when = f"from {to_clock(start, short=True)} to {to_clock(end, short=True)}"
    terminal.say(
        f"{measured + skipped:,} passengers {when if scenario.settings.period else 'in all'}: "
        f"{measured:,} travel and {skipped:,} skipped."
    )
    terminal.notes(scenario.demand.notes)
    for warning in _warnings(scenario, riders):
        terminal.say(f"Warning: {warning}", "yellow")


def _warnings(scenario: Scenario, riders: Riders) -> list[str]:
    """People who can never arrive, whatever the trains hold."""
    people, timetable, warnings = riders.passengers, scenario.timetable, []
    names = [f"{station.name} ({station.id})" for station in scenario.network.stations]
    lost = riders.measured & (np.diff(riders.routes.first) == 0)
    if lost.any():
        ends = np.bincount(np.r_[people.origin[lost], people.destination[lost]])
        warnings.append(
            f"No route for {lost.sum():,} of them, most often to or from "
            f"{names[ends.argmax()]}. If an interchange is missing, add a [[transfers.rules]] walk."
        )
    last = np.zeros(len(names), int)
    leaves = np.diff(timetable.call_trip, append=-1) == 0
    np.maximum.at(last, timetable.call_station[leaves], timetable.departure[leaves])
    late = riders.measured & ~lost & (people.time >= last[people.origin])
    if late.any():
        warnings.append(
            f"Too late for their station's last train: {late.sum():,} of them. If that is many, "
            'check the day, and whether the demand needs times = "exit".'
        )
    return warnings
