"""Bengaluru's real day: plans of the front against the real timetable, each run on SimPy."""

from optim.models.day import Model
from optim.study import optimise
from tools.benchmarks.harness import bengaluru, markdown

EVALUATIONS = 60_000


def run() -> dict[str, str]:
    outcome = optimise(bengaluru(model="day", evaluations=EVALUATIONS))
    model, front, gain = outcome.problem, outcome.front, outcome.gain
    assert isinstance(model, Model) and front is not None
    good = front.index[front.no_worse_than_baseline]
    plans = {"Real timetable": (None, outcome.baseline)}
    for name, row in (
        *(("Cheapest at no more time", row) for row in good[:1]),
        ("Recommended", outcome.row),
        *(("Quickest at no more cost", row) for row in good[-1:]),
    ):
        genes = outcome.found.genes[row]
        result = (
            outcome.best if row == outcome.row else model.oracle.confirm(model.timetable(genes))
        )
        plans[name] = genes, result

    rows = []
    for name, (genes, result) in plans.items():
        plan, people = model.figures(genes, result), result.summary
        cost, minutes = (
            f"{plan[key]:,.0f}" + (f" ({plan[key] / today - 1:+.1%})" if genes is not None else "")
            for key, today in zip(model.objectives, model.benchmark, strict=True)
        )
        rows.append(
            [
                name,
                *(f"{plan[f'trains_{x}']:.1f} / {plan[f'units_{x}']}" for x in model.lines),
                cost,
                minutes,
                "–" if genes is None else f"{plan['flow_passenger_min']:,.0f}",
                f"{people['left_behind']:,}",
                f"{people['undelivered']:,}",
            ]
        )
    names = {line: model.scenario.network.line(line).name for line in model.lines}
    head = ["Plan", *(f"{name} trains / units" for name in names.values()), "Cost"]
    head += ["Simulated min", "Flow model min", "Left behind", "Never arrive"]
    assumed = "; ".join(
        f"{names[line.id]}, {line.train_cost:,.0f} a round trip and {line.unit_cost:,.0f} a unit, "
        f"at headways of {line.min_headway * line.slice} to {line.max_headway * line.slice} s"
        for line in model.lines.values()
    )
    return {
        "day-bengaluru": f"{markdown(head, rows)}\n\nAssumed: {assumed}. Of the front's "
        f"{len(front)} plans, {len(good)} are no worse than the real timetable on both counts. On "
        f"{gain.method} the recommended plan saves {gain.fresh:.1%} of passenger time (95% "
        f"interval {gain.fresh_ci95[0]:.1%} to {gain.fresh_ci95[1]:.1%})."
    }
