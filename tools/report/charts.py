"""The charts of a simulated result."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from sim.clock import HOUR, to_clock
from sim.network import Service
from sim.result import Result
from tools.report.geometry import station_places
from tools.report.style import (
    AFTER,
    BEFORE,
    LIMIT,
    LOAD_BANDS,
    chart,
    clock_axis,
    load_band,
    segments,
    text,
)

Window = tuple[int, int]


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


def network_map(result: Result, window: Window) -> Figure:
    """Each direction of each section: width for passengers carried, colour for places taken."""
    network, places = result.timetable.network, station_places(result.timetable)
    loads = result.loads[result.loads.departure_s.between(*window, inclusive="left")]
    flows = loads.groupby(["from", "to"], as_index=False)[["load", "capacity"]].sum()
    start, end = (places[flows[side].map(network.index).to_numpy(int)] for side in ("from", "to"))
    served = np.unique(result.timetable.patterns.station)
    extent = np.ptp(places[served], axis=0)
    height = int(np.clip(1000 * extent[1] / max(extent[0], 1e-9) + 160, 260, 720))
    pixel = max(extent[0] / 950, extent[1] / (height - 100))
    share = (flows.load / flows.capacity.clip(lower=1)).to_numpy()
    band = load_band(share)
    width = np.ceil(1 + 5 * flows.load.to_numpy() / max(flows.load.max(), 1))
    along = (end - start) / np.maximum(np.linalg.norm(end - start, axis=1), 1e-9)[:, None]
    aside = along[:, ::-1] * [1, -1] * (width[:, None] / 2 + 0.4) * pixel
    start, end = start + aside, end + aside

    hidden = {"visible": False}
    figure = chart(height, xaxis=hidden, yaxis=hidden | {"scaleanchor": "x"})
    for i, (_, name, colour) in enumerate(LOAD_BANDS):
        figure.add_scatter(
            x=[None], y=[None], mode="lines", name=name, line={"color": colour, "width": 5}
        )
        for thickness in np.unique(width[band == i]):
            rows = (band == i) & (width == thickness)
            x, y = (segments(start[rows, axis], end[rows, axis]) for axis in (0, 1))
            line = {"color": colour, "width": thickness}
            figure.add_scatter(
                x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False
            )
    names = {s.id: text(s.name) for s in network.stations}
    figure.add_scatter(
        x=(start + end)[:, 0] / 2,
        y=(start + end)[:, 1] / 2,
        mode="markers",
        marker={"opacity": 0},
        hoverinfo="text",
        hovertext=[
            f"{names[a]} → {names[b]}<br>{load:,} passengers, {taken:.0%} of places"
            for a, b, load, taken in zip(flows["from"], flows.to, flows.load, share, strict=True)
        ],
        showlegend=False,
    )
    labelled = _landmarks(result, places / pixel)
    east = places[served, 0] > places[served, 0].min() + 0.85 * extent[0]  # names stay on the map
    figure.add_scatter(
        x=places[served, 0],
        y=places[served, 1],
        mode="markers+text",
        marker={
            "size": [8 if s in labelled else 3.5 for s in served],
            "color": "white",
            "opacity": 1,
            "line": {"color": "#17222e", "width": 1},
        },
        text=[text(network.stations[s].name) if s in labelled else "" for s in served],
        textposition=np.where(east, "top left", "top right"),
        textfont={"size": 11},
        cliponaxis=False,
        hoverinfo="text",
        hovertext=[text(network.stations[s].name) for s in served],
        showlegend=False,
    )
    return figure


def _landmarks(result: Result, pixels: np.ndarray) -> set[int]:
    """Interchanges, busiest first, then termini, as far as their names do not overlap."""
    network, patterns = result.timetable.network, result.timetable.patterns
    busy = result.transfers.groupby("station")["count"].sum().sort_values(ascending=False)
    termini = [patterns.route(service)[end] for service in patterns.services for end in (0, -1)]
    kept: list[int] = []
    for station in [*(network.index[s] for s in busy.index), *termini]:
        if not (np.abs(pixels[kept] - pixels[station]) < [140, 18]).all(axis=1).any():
            kept.append(station)
    return set(kept)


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
    ticks = {"tickvals": list(range(len(stations))), "ticktext": [text(s.name) for s in stations]}
    figure = chart(
        max(300, 15 * len(stations) + 100),
        xaxis=clock_axis(*window),
        yaxis=ticks | {"range": [len(stations) - 0.5, -0.5], "tickfont": {"size": 11}},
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
        figure.add_hline(
            limit, line={"color": LIMIT, "dash": "dash", "width": 1}, annotation_text="limit"
        )
    return figure


def interchange_waits(result: Result) -> pd.DataFrame:
    """By station, busiest first: count, mean_wait_s and just_missed."""
    changes = result.transfers.assign(wait=lambda t: t["count"] * t.mean_wait_s)
    table = changes.groupby("station")[["count", "wait", "just_missed"]].sum()
    return table.assign(mean_wait_s=table.wait / table["count"]).sort_values(
        "count", ascending=False
    )


def transfer_chart(results: dict[str, Result], most: int = 15) -> Figure:
    tables = {label: interchange_waits(result) for label, result in results.items()}
    stations = list(dict.fromkeys(s for table in tables.values() for s in table.index))[:most]
    network = next(iter(results.values())).timetable.network
    rows = list(range(len(stations)))
    names = [text(network.station(s).name) for s in stations]
    figure = chart(
        120 + 22 * len(stations) * len(results),
        xaxis={"title": "Mean wait after the walk, s"},
        yaxis={"tickvals": rows, "ticktext": names, "autorange": "reversed", "showgrid": False},
        showlegend=len(results) > 1,
    )
    for (label, table), colour in zip(tables.items(), _colours(results), strict=True):
        shown = table.reindex(stations).fillna(0)
        figure.add_bar(
            x=shown.mean_wait_s,
            y=rows,
            orientation="h",
            name=label,
            marker_color=colour,
            text=[
                f"{wait:.0f} s · {count:,.0f} changes, {missed:,.0f} just miss a train"
                for wait, count, missed in zip(
                    shown.mean_wait_s, shown["count"], shown.just_missed, strict=True
                )
            ],
            hoverinfo="text",
        )
    return figure


def _colours(results: dict[str, Result]) -> list[str]:
    return [BEFORE] * (len(results) - 1) + [AFTER]
