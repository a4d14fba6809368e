"""The express model: the paper's figures, NSGA-II against enumeration, and three cases."""

import tempfile
from pathlib import Path

import numpy as np

from optim import optimise
from optim.evidence.outcome import Outcome
from optim.models.express import Model
from optim.models.express.clusters import cluster
from optim.search.loop import Search
from optim.search.pareto import best_rows
from optim.search.strategy import Genes
from optim.study import make_problem
from sim import load
from sim.common.clock import HOUR
from sim.scenario.export import write_plan
from tools.benchmarks import single_line
from tools.benchmarks.harness import markdown
from tools.benchmarks.single_line import MIDDAY, PEAK, SEEDS, purple

PAPERS_SKIPS = ["125", "126", "129", "130", "131", "134"]
TABLE_9 = {
    3: {"122 123", "124 125 126 129 130 131 132 133 134", "127"},
    5: {"122 123", "124 132 133", "125 131", "126 129 130 134", "127"},
}


def run() -> dict[str, str]:
    cases = {
        "Changchun": optimise(load("changchun")),
        "Purple line, 09:00–10:00": optimise(purple("express", PEAK)),
        "Purple line, 12:00–13:00": optimise(purple("express", MIDDAY)),
    }
    changchun, _, midday = cases.values()
    model = changchun.problem
    level = make_problem(model.oracle, model.scenario.settings.optimise | {"stop_loss": 0})
    assert (
        isinstance(model, Model) and isinstance(level, Model) and isinstance(midday.problem, Model)
    )
    services = [
        ("Even: Changchun, all-stop", model, model.plain),
        ("Even: Changchun, 6 and 6, `stop_loss = 0`", level, level.encode(6, 6, PAPERS_SKIPS)),
        ("Even: Purple line, 12:00–13:00, all-stop", midday.problem, midday.problem.plain),
        ("Uneven: Changchun, the paper's plan", model, model.encode(4, 8, PAPERS_SKIPS)),
    ]
    return {
        "paper-express": _paper(model, changchun),
        "express-search": _search(model, changchun),
        "express-formulas": single_line.agreement_table(
            (
                name,
                m.formulas(genes)[1],
                m.simulated(genes).simulated_h,
                m.simulated(genes).left_behind,
            )
            for name, m, genes in services
        ),
        "express-cases": single_line.cases_table(cases, _case),
    }


def _search(model: Model, outcome: Outcome) -> str:
    genes = model.every_plan()
    scores = model.evaluate(genes)
    front = scores[best_rows(scores)]
    runs = [Search(seed).run(model, Model.strategy, len(genes)) for seed in SEEDS]
    whole = sum(np.array_equal(found.scores, front) for found in runs)
    gaps = [_exported_gap(model, plan) for plan in (model.plain, *outcome.found.genes)]
    rows = [
        ["Plans enumerated", f"{len(genes):,}"],
        ["Plans that keep every rule", f"{(scores[:, -1] == 0).sum():,}"],
        ["Plans on the exact front", str(len(front))],
        ["Seeds in which NSGA-II alone finds the whole front", f"{whole} of {len(SEEDS)}"],
        ["Plans that it scores, median", f"{np.median([f.evaluations for f in runs]):,.0f}"],
        [f"Least gap between trains in {len(gaps)} exported timetables", f"{min(gaps):.0f} s"],
    ]
    return markdown(["Changchun", "Measured"], rows)


def _exported_gap(model: Model, genes: Genes) -> float:
    with tempfile.TemporaryDirectory() as folder:
        write_plan(model.scenario, model.timetable(genes), Path(folder), model.oracle.seed)
        return single_line.least_gap(model.line, load(Path(folder) / "scenario.toml").timetable)


def _paper(model: Model, outcome: Outcome) -> str:
    def groups(count: int) -> set[str]:
        found = cluster(model.stations.loc[model.free], count, model.settings.linkage).groups
        return {" ".join(members.index) for _, members in found.groupby(found)}

    def hours(genes: Genes) -> str:
        return (
            f"{model.formulas(genes)[1]:,.1f}; simulated {model.simulated(genes).simulated_h:,.1f}"
        )

    (flows,), (figures,) = model.flows, outcome.details["flows"]["directions"]
    origin, destination = np.indices(flows.od.shape)
    passed = np.vdot(flows.od, destination - origin - 1)
    non_stop = model.formulas(model.plain)[1] - passed * model.settings.stop_loss / HOUR
    same = all(groups(count) == listed for count, listed in TABLE_9.items())
    skips = [station for station in model.free if station not in model.clusters.suggested]
    chosen = model.encode(4, 8, PAPERS_SKIPS)
    rows = [
        ["Three and five groups of stations", "Table 9", "The same" if same else "Different"],
        ["Stations to skip", ", ".join(PAPERS_SKIPS), ", ".join(skips)],
        ["Busiest section, riders", "5,627", f"{figures['peak_flow']:,.0f}, from its Table 2"],
        ["Section imbalance", "1.62", f"{figures['section_imbalance']:.2f}"],
        ["Station imbalance", "3.04", f"{figures['station_imbalance']:.2f}"],
        ["Mean trip, km", "5.88", f"{figures['mean_trip_km']:.2f}, on scaled straight lines"],
        ["Trips over 9 km", "37%", f"{figures['long_trip_share']:.0%}"],
        ["All-stop, h", "3,820.9", hours(model.plain)],
        ["Its plan (4 expresses, 9 stops), yuan", "15,600", f"{model.formulas(chosen)[0]:,.0f}"],
        ["Its plan, h", "2,822.0", hours(chosen)],
        [
            "The quickest plan, h",
            "2,427.1",
            f"{outcome.found.scores[:, 1].min():,.1f}; carrying everyone non-stop would take "
            f"{non_stop:,.1f}",
        ],
    ]
    return (
        markdown(["Changchun Line 1 (real demand)", "Paper", "Railweave"], rows)
        + "\n\nSimulated hours are for one draw of passengers, so a match to the digit is chance."
    )


def _case(outcome: Outcome) -> dict[str, str]:
    assert isinstance(outcome.problem, Model)
    plan, plans = outcome.plan, outcome.problem.table(outcome.found)
    savings = (plans.net_saving[plans["rank"].notna()], plans.net_saving[plans["rank"].isna()])
    return {
        "Expresses and locals an hour": f"{plan['express']} and {plan['local']}",
        "Stations skipped": f"{len(plan['skips'])} of {len(plan['skips']) + len(plan['stops'])}",
        "Passengers' time saved against plain (95% interval)": single_line.fresh_saving(outcome),
        "Best net saving: front / runners-up": " / ".join(f"{s.max():,.0f}" for s in savings),
    }
