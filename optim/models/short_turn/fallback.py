"""Looks for a plan that can be run, when the best by the formulas cannot."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from optim.models.short_turn.costs import Plans
from optim.models.single_line.problem import TRIES_WHEN_STOPPED, LineProblem
from optim.search.loop import Progress, Search
from optim.search.pareto import Scores
from optim.search.strategy import Genes
from sim.common.clock import HOUR

RUNG = 1.08  # headways within this factor tend to break the same rules
MOST_TRIES = 24
MERIT = ["violation", "objective"]


def best_allowed(
    model: LineProblem, search: Search, optimum: Genes, batches: Iterable[tuple[Genes, Scores]]
) -> Genes:
    """Tries unlike plans in order of merit. `batches` hold every plan with its merit."""
    step = model.settings.headway_step
    plans = pd.concat(_leaders(*batch, step) for batch in batches).sort_values(MERIT, kind="stable")
    plans = plans.drop_duplicates(["start", "end", "ratio", "rung"])
    # The best route of every rung comes before any second best.
    plans["turn"] = plans.groupby(["ratio", "rung"]).cumcount()
    tried = plans.sort_values("turn", kind="stable")[:MOST_TRIES].sort_values(MERIT, kind="stable")
    for row, genes in enumerate(tried[list(Plans._fields)].to_numpy(np.int64)):
        if row >= TRIES_WHEN_STOPPED and search.should_stop():
            break
        search.progress(Progress("Looking for a plan that keeps the rules", row, len(tried)))
        if not model.fault(genes):
            return genes
    raise model.no_plan(search, optimum)


def _leaders(genes: Genes, merits: Scores, step: float) -> pd.DataFrame:
    """The best plan on each route and rung.

    Whole minutes that divide the hour have rungs of their own, as they fit between other lines.
    """
    plans = pd.DataFrame(genes, columns=Plans._fields)
    plans[MERIT] = merits
    seconds = (plans.headway * step).round(6)
    clockface = (HOUR % seconds == 0) & (seconds % 60 == 0)
    plans["rung"] = np.where(clockface, -seconds, np.log(seconds) // np.log(RUNG))
    return plans.sort_values(MERIT, kind="stable").drop_duplicates(["start", "end", "rung"])
