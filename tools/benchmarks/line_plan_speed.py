"""How long the paper's Guangzhou run takes, and the default command."""

import tempfile

from optim.search.loop import Search
from tools.benchmarks.harness import markdown, median_seconds, railweave, whole_process
from tools.benchmarks.line_plan import paper_model


def run() -> dict[str, str]:
    search = median_seconds(lambda: paper_model().solve(Search()), repeats=1)
    with tempfile.TemporaryDirectory() as out:
        command, _ = whole_process(railweave("optimise", "guangzhou", "--out", out))
    rows = [
        ["50 × 1,000 on one core, with the exact front", f"{search:.1f} s", "841 s"],
        [
            "`railweave optimise guangzhou`: that, the polish, simulation and report",
            f"{command:.1f} s",
            "–",
        ],
    ]
    return {"line-plan-speed": markdown(["Run", "Ours", "Paper"], rows)}
