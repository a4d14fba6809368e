"""An express plan: its stops, its loads, the front, and the stations' groups."""

import numpy as np
from plotly.graph_objects import Figure

from optim.express import Model
from optim.outcome import Outcome
from tools.report.models import single_line
from tools.report.page import Section, Table
from tools.report.pages import front_chart
from tools.report.style import AFTER, PALETTE, chart
from tools.wording import number

MOST_ROWS = 15
FEATURES = {
    "flow_0": "Flow, direction 0",
    "flow_1": "Flow, direction 1",
    "residence": "Residence",
    "office": "Office",
}


def sections(outcome: Outcome) -> list[Section]:
    model = outcome.problem
    assert isinstance(model, Model)
    return [
        _stops(outcome, model),
        single_line.loads_section(outcome),
        _front(outcome, model),
        single_line.services_section(outcome),
        _groups(model),
        single_line.flows_section(outcome),
    ]


def _stops(outcome: Outcome, model: Model) -> Section:
    plan, corridor = outcome.plan, model.corridor
    services = {
        f"Local, {plan['local']} an hour": corridor.stations,
        f"Express, {plan['express']} an hour": plan["stops"] if plan["express"] else [],
        "Suggested stops": outcome.details["suggested_stops"],
    }
    classes = plan["classes"]
    about = (
        f"{classes['L2']:,} riders are quicker on an express (L2), {classes['L1']:,} can take one "
        f"but gain nothing on board (L1), and {classes['L3']:,} need a local (L3)."
    )
    figure = single_line.stop_diagram(corridor, services, plan["overtakes"])
    return Section("Stop diagram", about if plan["express"] else "", {"": figure})


def _front(outcome: Outcome, model: Model) -> Section:
    front, baseline = outcome.front, outcome.summary["baseline"]
    assert front is not None
    figure = front_chart(outcome, *model.objectives)
    figure.update_traces(selector={"name": "Plans on the front"}, name="By the formulas")
    figure.update_traces(selector={"name": "Recommended"}, name="The plan")
    figure.update_traces(selector={"name": "Baseline"}, name="Plain service")
    figure.add_scatter(
        x=[*front.stop_cost, baseline["stop_cost"]],
        y=[*front.simulated_h, baseline["simulated_h"]],
        mode="markers",
        name="Simulated",
        marker={"symbol": "x-thin", "size": 8, "line": {"color": PALETTE[1], "width": 2}},
        hovertext=[*(f"Row {row + 1} of front.csv" for row in front.index), "Plain service"],
    )
    figure.update_yaxes(title="Hours on the line")
    shown = front[(front["rank"] <= MOST_ROWS) | (front.index == outcome.row)].sort_values("rank")
    rows = [
        [
            f"{row.Index + 1}{' (the plan)' * (row.Index == outcome.row)}",
            f"{row.express} and {row.local}",
            str(row.stops),
            f"{row.agreement:.0%}",
            *(number(round(x, 1)) for x in (row.stop_cost, row.travel_h, row.simulated_h)),
            f"{row.net_saving:+,.0f}",
        ]
        for row in shown.itertuples()
    ]
    head = ["Row", "Express and local", "Stops", "Agreement", "Cost of stops", "Hours, formulas"]
    about = (
        "The formulas take trains to come evenly and to have room. An express gains on the local "
        "before it, so real gaps are uneven and waits longer. The table ranks the plans by their "
        "agreement with the suggested stops; front.csv has them all. The net saving over the "
        "plain service counts stops and simulated time."
    )
    table = Table([*head, "Hours, simulated", "Net saving"], rows)
    return Section("The front", about, {"": figure}, [table])


def _groups(model: Model) -> Section:
    clusters, corridor = model.clusters, model.corridor
    features = clusters.features.loc[:, clusters.features.any()]
    rows = [
        [
            str(group),
            ", ".join(map(corridor.name, members.index)),
            "stop" if members.index[0] in clusters.suggested else "skip",
            *(f"{value:+.2f}" for value in members.mean()),
        ]
        for group, members in features.groupby(clusters.groups)
    ]
    head = ["Group", "Stations", "Suggested", *(FEATURES[column] for column in features)]
    basis = "flows and land use" if {"office", "residence"} & set(features) else "flows alone"
    about = (
        f"Stations are grouped by their {basis}, in standard deviations from the mean. "
        "A group is suggested if it is busier than average "
        "in either direction. Stations where every train stops are left out."
    )
    figures = {"": _dendrogram(model)} if len(clusters.tree) else {}
    return Section("Groups of stations", about, figures, [Table(head, rows, 3)])


def _dendrogram(model: Model) -> Figure:
    from scipy.cluster.hierarchy import dendrogram

    clusters = model.clusters
    tree = dendrogram(clusters.tree, no_plot=True)
    leaves = clusters.features.index[tree["leaves"]]
    figure = chart(
        420,
        xaxis=single_line.station_axis(model.corridor, leaves) | {"showgrid": False},
        yaxis={"title": "Cluster distance"},
    )
    gap = np.full((len(clusters.tree), 1), np.nan)
    # SciPy puts the leaves at 5, 15, 25 and so on.
    x, y = (np.c_[tree[key], gap].ravel() for key in ("icoord", "dcoord"))
    line = {"color": AFTER, "width": 1.5}
    figure.add_scatter(
        x=(x - 5) / 10, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False
    )
    groups = clusters.groups[leaves].to_numpy()
    for group in np.unique(groups):
        at = np.flatnonzero(groups == group)
        marker = {"size": 11, "color": PALETTE[(group - 1) % len(PALETTE)]}
        figure.add_scatter(x=at, y=0 * at, mode="markers", marker=marker, name=f"Group {group}")
    return figure
