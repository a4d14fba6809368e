"""Small corridors, and plans written as "G16 ABD"."""

from itertools import compress

import numpy as np

from optim.search.oracle import Oracle
from optim.study import make_problem
from tests.support import line, scenario

KM = {"A": 0, "B": 60, "C": 150, "D": 240}
RIDERS = {"AB": 310, "AC": 170, "AD": 720, "BC": 90, "BD": 260, "CD": 140}
# The paper sets no hours and no longest gap for a station, and no limit for a terminal.
PAPERS_RULES = {"first_and_last": False, "longest_gap": [{"seconds": 86_400}]}
PAPERS_RULES |= {"terminal_trains": dict.fromkeys("AD", 100)}
QUICK = {"population": 12, "generations": 25, "polish": 600, "front_size": 6}


def corridor(folder, riders=RIDERS, others=None, tables=None, **settings):
    """Today, four 8-car trains each way stop everywhere. `settings` go under [optimise]."""
    day = {"run_times": [1380, 1920, 1920], "dwell": 180, "headway": 3600, "last": "10:00"}
    tables = {"trains": {"capacity": 600}, "rules": PAPERS_RULES} | (tables or {})
    return scenario(
        folder,
        counts=[("06:00", "09:00", *pair, count) for pair, count in riders.items()],
        lines={"HS": line("ABCD", **day)} | (others or {}),
        optimise={
            k: v for k, v in ({"model": "line-plan", "km": KM} | settings).items() if v is not None
        },
        **tables,
    )


def model_of(folder, riders=RIDERS, **settings):
    return make_problem(Oracle(corridor(folder, riders, **settings)))


def plan_of(*trains):
    rows = []
    for kind, stops in map(str.split, trains):
        rows.append([1, kind[0] == "G", kind[1:] == "16", *(station in stops for station in KM)])
    return np.array(rows, np.uint8)


def words(plan):
    return [
        f"{'DG'[fast]}{8 + 8 * long} {''.join(compress(KM, stops))}"
        for _, fast, long, *stops in plan.tolist()
    ]
