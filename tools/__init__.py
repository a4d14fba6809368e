"""What people touch: the command line, the report, the what-if page and the benchmarks."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optim import Outcome
    from sim import Comparison, Result

__all__ = ["save"]


def save(
    answer: "Result | Outcome | Comparison", folder: str | os.PathLike[str], *, report: bool = True
) -> None:
    """Writes the files that the command would, from `simulate`, `optimise` or `what_if`."""
    # Imported here, so that `railweave --help` does not wait for pandas.
    from optim import Outcome
    from sim import Comparison, Result
    from tools.output import folder as output
    from tools.output.comparison import write_comparison

    if isinstance(answer, Result):
        with output.OutputFolder(Path(folder), answer.scenario, "simulate").staging() as stage:
            output.write_result(answer, stage, report=report)
    elif isinstance(answer, Outcome):
        with output.OutputFolder(Path(folder), answer.best.scenario, "optimise").staging() as stage:
            output.write_outcome(answer, stage, report=report)
    elif isinstance(answer, Comparison):
        scenario = answer.baseline.scenario
        with output.OutputFolder(Path(folder), scenario, "whatif").staging() as stage:
            write_comparison(answer, stage, report=report)
    else:
        raise TypeError(f"save takes a Result, Outcome or Comparison, not {type(answer).__name__}")
