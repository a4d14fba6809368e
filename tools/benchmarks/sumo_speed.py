"""The cross case, whole process, beside SUMO; and how soon the command answers at all."""

import json
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from sim.scenario.loading import Scenario, load
from sim.scenario.riders import draw_riders
from tools.benchmarks.harness import markdown, railweave, shared, whole_process

SPEED = 10  # m/s; a section is as long as its run time needs
PLATFORM = 20  # m


def run() -> dict[str, str]:
    import sumo

    case, programs = shared("cases/cross/scenario.toml"), Path(sumo.SUMO_HOME) / "bin"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        theirs = sumo_command(load(case), folder, programs)
        ours = railweave("simulate", case, "--no-report", "--out", folder / "out")
        whole_process(ours)  # fills Numba's cache, if this is the first run since installing
        runs = [(whole_process(ours), whole_process(theirs)) for _ in range(3)]
        waits = [json.loads((folder / "out/summary.json").read_text())["mean_wait_s"]]
        waits.append(sumo_wait(folder / "trips.xml"))
    seconds = [statistics.median(pair[i][0] for pair in runs) for i in (0, 1)]
    memory = [max(pair[i][1] for pair in runs) for i in (0, 1)]
    version = subprocess.check_output([programs / "sumo", "--version"], text=True).split()[3]
    rows = [
        [name, f"{seconds[i]:.2f}", f"{memory[i]:,.0f}", f"{waits[i]:.2f}"]
        for i, name in enumerate(["Railweave", f"SUMO {version}"])
    ]
    helped = statistics.median(whole_process(railweave("--help"))[0] for _ in range(7))
    return {
        "sumo": markdown(["", "Seconds", "Peak memory, MB", "Mean wait, s"], rows)
        + f"\n\nRailweave is {seconds[1] / seconds[0]:.1f} times as fast. "
        f"`railweave --help` takes {helped:.2f} s."
    }


def sumo_command(scenario: Scenario, folder: Path, programs: Path) -> list[object]:
    """Writes the case for SUMO: one track for each service, and passengers with routes given."""
    timetable = scenario.timetable
    nodes: list[str] = []
    edges, stops = [], []
    for trip in {trip.service: trip for trip in timetable.trips()}.values():
        track, x, y = _track(trip.line, trip.direction), 0, 50 * len(nodes)
        nodes.append(f'<node id="{track}" x="0" y="{y}"/>')
        runs = [b - a for a, b in zip(trip.departures, trip.arrivals[1:], strict=False)]
        behind = track
        for station, seconds in zip(trip.stations, [10, *runs], strict=True):
            name, length = f"{track}_{station}", SPEED * seconds
            x += length
            nodes.append(f'<node id="{name}" x="{x}" y="{y}"/>')
            edges.append(
                f'<edge id="{name}" from="{behind}" to="{name}" speed="{SPEED}" length="{length}"/>'
            )
            stops.append(
                f'<busStop id="{name}" lane="{name}_0" startPos="{length - PLATFORM}" '
                f'endPos="{length}"/>'
            )
            behind = name
    events = sorted([*_trains(scenario), *_people(scenario)], key=lambda event: event[0])
    train = (
        '<vType id="train" length="10" accel="1000" decel="1000" emergencyDecel="1000" sigma="0" '
        f'speedDev="0" boardingDuration="0" personCapacity="{timetable.capacity.max()}"/>'
    )
    parts = {"nodes": nodes, "edges": edges, "additional": stops}
    for tag, lines in (parts | {"routes": [train, *(xml for _, xml in events)]}).items():
        (folder / f"{tag}.xml").write_text("\n".join([f"<{tag}>", *lines, f"</{tag}>"]))
    network = ["-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml", "--no-internal-links"]
    subprocess.run([programs / "netconvert", *network], cwd=folder, check=True, capture_output=True)
    files = {"-n": "net", "-a": "additional", "-r": "routes", "--tripinfo-output": "trips"}
    return [
        programs / "sumo",
        *(word for flag, name in files.items() for word in (flag, folder / f"{name}.xml")),
        *("--begin", events[0][0], "--no-step-log", "--no-warnings", "--xml-validation", "never"),
    ]


def _track(line: str, direction: int) -> str:
    return f"{line}{direction}"


def _trains(scenario: Scenario) -> Iterator[tuple[int, str]]:
    for trip in scenario.timetable.trips():
        track = _track(trip.line, trip.direction)
        places = [f"{track}_{station}" for station in trip.stations]
        stops = "".join(
            f'<stop busStop="{place}" until="{time}"/>'
            for place, time in zip(places, trip.departures, strict=True)
        )
        start = trip.departures[0] - 20
        head = f'id="{trip.id}" type="train" line="{track}" depart="{start}" departPos="stop"'
        route = f'<route edges="{" ".join(places)}"/>'
        yield start, f'<vehicle {head} insertionChecks="none">{route}{stops}</vehicle>'


def _people(scenario: Scenario) -> Iterator[tuple[int, str]]:
    riders, stations = draw_riders(scenario, 0), scenario.network.station_ids
    routes, legs = riders.routes, riders.routes.legs
    for person, time in enumerate(riders.passengers.time.tolist()):
        stages: list[str] = []
        for ride in range(routes.first[person], routes.first[person + 1]):
            leg = routes.leg[ride]
            track = _track(*legs.services[legs.service[leg]])
            board, alight = (f"{track}_{stations[end[leg]]}" for end in (legs.board, legs.alight))
            if stages:
                stages.append(f'<stop duration="0" jump="{routes.walk[ride]}"/>')
                stages.append(f'<stop busStop="{board}" duration="0"/>')
            start = "" if stages else f' from="{board}"'
            stages.append(f'<ride{start} busStop="{alight}" lines="{track}"/>')
        head = f'id="{person}" depart="{time}" departPos="-5"'
        yield time, f"<person {head}>{''.join(stages)}</person>"


def sumo_wait(trips: Path) -> float:
    people = ElementTree.parse(trips).findall("personinfo")
    waits = (float(ride.attrib["waitingTime"]) for one in people for ride in one.findall("ride"))
    return sum(waits) / len(people)
