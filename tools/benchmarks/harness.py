"""What benchmarks share: the public data, timing, and Markdown tables."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from sim.common.errors import InputError
from sim.common.toml_files import validate
from sim.scenario.loading import Scenario, build
from sim.scenario.settings import Settings

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("RAILWEAVE_SHARED", ROOT.parent / "shared"))


def shared(path: str) -> Path:
    if not (SHARED / path).exists():
        raise InputError(f"{SHARED / path} is missing. Point RAILWEAVE_SHARED at the public data.")
    return SHARED / path


def scenario_of(data: dict[str, Any], folder: Path) -> Scenario:
    path = folder / "scenario.toml"
    return build(validate(Settings, data, path), path)


def bengaluru_settings() -> dict[str, Any]:
    """The real timetable and the demand of 2025-08-06, with 1,626 a train assumed."""
    return {
        "name": "Bengaluru",
        "timetable": {"gtfs": "gtfs", "service": "weekday"},
        "trains": {"capacity": 1626},
        "demand": {
            "file": "od_2025-08-06.csv",
            "times": "exit",
            "aliases": "station_join.csv",
            "unknown_stations": "skip",
        },
    }


def bengaluru(period: tuple[str, str] | None = None, **optimise: Any) -> Scenario:
    data = bengaluru_settings() | {"optimise": optimise}
    if period:
        data["period"] = {"start": period[0], "end": period[1]}
    return scenario_of(data, shared("data/bengaluru-2025"))


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Wall time, after one run to warm up."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def whole_process(command: Sequence[object]) -> tuple[float, float]:
    """Wall seconds and peak memory in MB of one command."""
    # A small parent does the measuring: a child's peak starts from the memory of its parent.
    probe = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    printed = subprocess.check_output([sys.executable, "-c", probe, *map(str, command)], text=True)
    seconds, peak = map(float, printed.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def railweave(*arguments: object) -> list[object]:
    return [sys.executable, "-m", "tools", *arguments]


def markdown(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}"
    )
