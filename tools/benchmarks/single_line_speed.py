"""How long the bundled short-turn and express cases take, from the command to the report."""

import statistics
import tempfile

from tools.benchmarks.harness import markdown, railweave, whole_process

CASES = {"short-turn-speed": ("xian-published", "xian"), "express-speed": ("changchun",)}


def run() -> dict[str, str]:
    return {
        block: markdown(["Scenario", "Seconds", "Peak memory, MB"], map(_row, names))
        for block, names in CASES.items()
    }


def _row(name: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        runs = [whole_process(railweave("optimise", name, "--out", folder)) for _ in range(3)]
    seconds, memory = map(statistics.median, zip(*runs, strict=True))
    return [f"`{name}`", f"{seconds:.1f}", f"{memory:.0f}"]
