"""What a planner hears before the search: which trains it cannot move, and why."""

from collections.abc import Iterable, Iterator

import numpy as np

from optim.models.connections.genome import Genome
from sim.railway.network import Service
from sim.railway.timetable import Timetable
from sim.scenario.loading import Scenario


def cautions(scenario: Scenario, genome: Genome) -> Iterator[str]:
    today, retimings, chosen = scenario.timetable, genome.retimings, genome.settings.lines

    def names(services: Iterable[int]) -> str:
        return "; ".join(service_name(today, retimings[i].service) for i in sorted(services))

    running = today.running(*scenario.period)
    asked = [r for r in retimings if chosen is None or r.service.line in chosen]
    if held := sum(int((running[r.trips] & ~r.movable).sum()) for r in asked):
        yield (
            f"{held:,} of the period's trips stay put: they are the day's first and last trains, "
            "or parts of through trains that run on beyond the lines or hours of the study."
        )
    fixed = np.append(genome.lower == genome.upper, True)[genome.slots].all(axis=1)
    if pinned := [i for i, r in enumerate(retimings) if r.movable.any() and fixed[i]]:
        yield (
            f"These cannot move at all: {names(pinned)}. Any shift would break a headway limit or "
            "an operating rule, or bring trains closer that are already too close. To free them, "
            "widen min_headway and max_headway, lower min_separation, or loosen [rules]."
        )
    for alike in sorted(set(map(tuple, genome.tied.values()))):
        if not fixed[alike[0]] and (len(alike) > 1 or genome.settings.mode == "peak"):
            yield (
                "These have through trains, so they move as one and keep their headways: "
                f"{names(alike)}."
            )


def towards(timetable: Timetable, service: Service) -> str:
    return timetable.network.stations[timetable.patterns.route(service)[-1]].name


def service_name(timetable: Timetable, service: Service) -> str:
    return f"{timetable.network.line(service.line).name} to {towards(timetable, service)}"
