"""The charts of a simulated result."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from sim.common.clock import HOUR, to_clock
from sim.railway.network import Service
from sim.results.result import Result
from tools.report.style import (
    AFTER,
    BEFORE,
    LIMIT_LINE,
    LOAD_BANDS,
    chart,
    clock_axis,
    load_band,
    rows_axis,
    text,
)

Window = tuple[int, int]

MOST_INTERCHANGES = 15


def shown_window(result: Result) -> Window:
    """The period with half an hour each side; of a long one, the busiest three hours."""
    times = result.riders.passengers.time[result.riders.measured]
    start, end = result.scenario.period
    if result.scenario.settings.period is None:
        start = int(times.min() if len(times) else result.timetable.start.min())
        end = int(times.max() if len(times) else result.timetable.end.max()) + 1
    if end - start <= 3 * HOUR:
        early, late = result.riders.horizon
        return max(start - HOUR // 2, early), min(end + HOUR // 2, late)
    by_hour = np.bincount(times // HOUR, minlength=end // HOUR + 3)
    busiest = int(np.convolve(by_hour, np.ones(3), "valid").argmax())
    return busiest * HOUR, (busiest + 3) * HOUR


def train_diagram(result: Result, service: Service, window: Window) -> Figure:
    """Time across, stations down in running order, each train coloured by how full it is."""
    timetable, loads = result.timetable, result.loads
    stations = [timetable.network.stations[s] for s in timetable.patterns.route(service)]
    row = {station.id: i for i, station in enumerate(stations)}
    runs = loads[(loads.line == service.line) & (loads.direction == service.direction)]
    # A dwell is drawn with the section after it.
    runs = runs.assign(stood=runs.groupby("trip").arrival_s.shift().fillna(runs.departure_s))
    runs = runs[(runs.arrival_s >= window[0]) & (runs.stood <= window[1])]
    top, bottom = (runs[side].map(row).to_numpy(float) for side in ("from", "to"))
    if any(
        p.service == service and p.stations[0] == p.stations[-1] for p in timetable.patterns.all
    ):
        bottom[bottom == 0] = len(stations)  # a loop ends where it began
        stations.append(stations[0])
    band = load_band((runs.load / runs.capacity.clip(lower=1)).to_numpy())
    figure = chart(
        max(300, 15 * len(stations) + 100),
        xaxis=clock_axis(*window),
        yaxis=rows_axis(station.name for station in stations),
    )
    gap = np.full(len(runs), np.nan)
    x = np.column_stack([runs.stood, runs.departure_s, runs.arrival_s, gap]).astype(np.float32)
    y = np.column_stack([top, top, bottom, gap]).astype(np.float32)
    for i, (_, name, colour) in enumerate(LOAD_BANDS):
        rows, line = band == i, {"color": colour, "width": 2}
        points = (
            {"x": x[rows].ravel(), "y": y[rows].ravel()}
            if rows.any()
            else {"x": [None], "y": [None]}
        )
        figure.add_scatter(**points, mode="lines", name=name, line=line, hoverinfo="skip")
    figure.add_scatter(
        x=x[:, 1],
        y=y[:, 1],
        mode="markers",
        marker={"opacity": 0},
        hoverinfo="text",
        hovertext=[
            f"{text(r.trip)} at {to_clock(r.departure_s)}: {r.load:,} of {r.capacity:,}"
            for r in runs.itertuples()
        ],
        showlegend=False,
    )
    return figure


def crowd_chart(results: dict[str, Result], station: str, platform: str, window: Window) -> Figure:
    """The crowd on one platform in each minute, with a line for each labelled result."""
    figure = chart(340, xaxis=clock_axis(*window), showlegend=len(results) > 1)
    figure.update_yaxes(title="People waiting", rangemode="tozero")
    minutes = np.arange(window[0] // 60, window[1] // 60 + 1) * 60
    for (label, result), colour in zip(results.items(), _colours(results), strict=True):
        crowds = result.crowds
        crowd = crowds[(crowds.station == station) & (crowds.platform == platform)]
        y = crowd.groupby("time_s").crowd.max().reindex(minutes, fill_value=0)
        hover = [f"{to_clock(t, short=True)}: {n:,}" for t, n in y.items()]
        line = {"color": colour, "width": 1.8}
        figure.add_scatter(
            x=minutes, y=y, name=label, mode="lines", line=line, hoverinfo="text", hovertext=hover
        )
    if limit := result.timetable.network.station(station).platform_limit:
        figure.add_hline(limit, line=LIMIT_LINE, annotation_text="limit")
    return figure


def interchange_waits(result: Result) -> pd.DataFrame:
    """By station, busiest first: count, mean_wait_s and just_missed."""
    changes = result.transfers.assign(wait=lambda t: t["count"] * t.mean_wait_s)
    table = changes.groupby("station")[["count", "wait", "just_missed"]].sum()
    return table.assign(mean_wait_s=table.wait / table["count"]).sort_values(
        "count", ascending=False
    )


def transfer_chart(results: dict[str, Result], most: int = MOST_INTERCHANGES) -> Figure:
    """The mean wait at up to `most` interchanges, for each labelled result."""
    tables = {label: interchange_waits(result) for label, result in results.items()}
    stations = list(dict.fromkeys(s for table in tables.values() for s in table.index))[:most]
    network = next(iter(results.values())).timetable.network
    figure = chart(
        120 + 22 * len(stations) * len(results),
        xaxis={"title": "Mean wait after the walk, s"},
        yaxis=rows_axis((network.station(s).name for s in stations), 13) | {"showgrid": False},
        showlegend=len(results) > 1,
    )
    for (label, table), colour in zip(tables.items(), _colours(results), strict=True):
        shown = table.reindex(stations).fillna(0)
        figure.add_bar(
            x=shown.mean_wait_s,
            y=list(range(len(stations))),
            orientation="h",
            name=label,
            marker_color=colour,
            text=[
                f"{wait:,.0f} s · {count:,.0f} changes, {missed:,.0f} just miss a train"
                for wait, count, missed in zip(
                    shown.mean_wait_s, shown["count"], shown.just_missed, strict=True
                )
            ],
            hoverinfo="text",
        )
    return figure


def _colours(results: dict[str, Result]) -> list[str]:
    return [BEFORE] * (len(results) - 1) + [AFTER]
