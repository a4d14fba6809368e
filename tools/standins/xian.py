"""Writes scenarios/xian. Run it with `python -m tools.standins.xian`.

Stations are real. Zhang et al. (2017) withhold the OD matrix, so it is modelled to the totals that
their Eqs. 15–17 imply. Method: docs/evidence/short-turn.md.
"""

import json

import numpy as np
import pandas as pd
from scipy.optimize import root

from optim.models.single_line.flows import section_flows
from tools.benchmarks.harness import ROOT
from tools.standins.files import read_lines, stations_text, write_gzip

FOLDER = ROOT / "scenarios" / "xian"
FULL_ROUTE_RIDERS, SHORT_ROUTE_RIDERS, PASSENGER_KM = 46_433, 66_952, 907_004
LONG_KM, SHORT_KM = 32.976, 16.054
FIRST, LAST = 5, 20  # the paper's 6th and 21st stations
BUSY = (5, 21)  # its sections with half of the peak flow or more, counted from 1
INTERCHANGE = "行政中心"  # with Line 2, where the paper would not turn trains
SLICES = (("07:30", "08:00", 0.5), ("08:00", "09:00", 1.0), ("09:00", "09:30", 0.5))

HEAD = """\
# Made by tools/standins/xian.py. Stations and coordinates: Amap, December 2020. Parameters:
# Zhang, Li and Wu (2017), CC BY.
format = 1
name = "{name}"
description = "{description}"

[timetable]
modelled = "Run times come from distances, which are scaled to the paper's two route lengths."

[demand]
file = "modelled-od.csv.gz"
modelled = "A gravity model fitted to the paper's totals stands in for its OD matrix."

[period]
start = "08:00"
end = "09:00"
warm_up = 1800
cool_down = 1800

[rules]
terminal_trains = { S01 = 3, S28 = 3 }  # the paper does not limit them

[optimise]
model = "short-turn"
ratios = [1, 2]
separation = 90
max_headway = 360
cars = 8
short_cars = [5, 6, 7, 8]
value_of_time = 21  # 0.35 yuan a minute
fare_per_km = 0.2
car_km_cost = 1000  # implied by Eqs. 17 and 18
section_km = {km}
"""
PUBLISHED = """\
short_route = ["S06", "S21"]
scale = "each-ratio"
headway_step = 0.06  # a thousandth of a minute

[optimise.fitted]  # Eqs. 18 and 19
cost = [1483.12, 2056.26, 684581.76, 333281.04, 14565.76]
imbalance = [53.57, -7.78, 7.01, 5, 9, -3.73, 1]
"""


def read_stops() -> pd.DataFrame:
    """From the south, so that the interchange with Line 2 is near the paper's 22nd station."""
    stops = read_lines("xian_line4")[::-1].reset_index(drop=True)
    ids = [f"S{number:02}" for number in range(1, len(stops) + 1)]
    return stops.assign(id=ids, label=ids + (" " + stops.name_zh))


def section_km(stops: pd.DataFrame) -> np.ndarray:
    km = stops.straight_km_from_previous.to_numpy()[:-1]
    inner = (np.arange(len(km)) >= FIRST) & (np.arange(len(km)) < LAST)
    factor = np.where(inner, SHORT_KM / km[inner].sum(), (LONG_KM - SHORT_KM) / km[~inner].sum())
    return np.diff(np.r_[0, np.cumsum(km * factor).round(3)]).round(3)


def fit_od(km: np.ndarray, width: float) -> np.ndarray:
    """The matrix nearest a bell of station sizes, in entropy, that has the three totals."""
    along, place = np.r_[0, np.cumsum(km)], np.arange(len(km) + 1)
    distance = np.abs(along[:, None] - along)
    size = np.exp(-(((place - (FIRST + LAST) / 2) / width) ** 2) / 2)
    prior = np.outer(size, size) * (distance > 0)
    within = (place >= FIRST) & (place <= LAST)
    inner = within[:, None] & within
    features = np.array([~inner, inner, distance / 10])
    totals = np.array([FULL_ROUTE_RIDERS, SHORT_ROUTE_RIDERS, PASSENGER_KM / 10])

    def od(multipliers: np.ndarray) -> np.ndarray:
        return prior * np.exp(np.tensordot(multipliers, features, 1))

    fit = root(lambda m: np.log((features * od(m)).sum(axis=(1, 2)) / totals), [6, 6, -1])
    assert fit.success
    return od(fit.x)


def modelled_od(km: np.ndarray) -> np.ndarray:
    """The bell's width is the one whose busy stretch comes nearest the paper's."""

    def miss(od: np.ndarray) -> int:
        flows = section_flows(np.triu(od))
        busy = np.flatnonzero(flows >= flows.max() / 2) + 1
        return abs(busy[0] - BUSY[0]) + abs(busy[-1] - BUSY[1])

    return min((fit_od(km, width) for width in range(5, 31)), key=miss)


def line_text(stops: pd.DataFrame, km: np.ndarray, od: np.ndarray) -> str:
    busy = pd.qcut(od.sum(axis=0), 3, labels=False)  # the paper's three dwells, by volume
    return f"""
[lines.4]
name = "Line 4"
colour = "#2ab7b0"
capacity = 2480
headway = 240
first = "05:30"
last = "11:30"
stations = {json.dumps(stops.id.tolist())}
run_times = {np.rint(km / 80 * 3600 + 25).astype(int).tolist()}
dwell = {(20 + 20 * busy).tolist()}

{stations_text(stops)}"""


def main() -> None:
    stops = read_stops()
    km = section_km(stops)
    od = modelled_od(km)
    rows = [
        (start, end, stops.id[i], stops.id[j], round(od[i, j] * share, 3))
        for start, end, share in SLICES
        for i, j in np.argwhere(od > 0)
    ]
    table = pd.DataFrame(rows, columns=["start", "end", "origin", "destination", "count"])
    write_gzip(table, FOLDER / "modelled-od.csv.gz")
    forbidden = stops.id[stops.name_zh == INTERCHANGE].tolist()
    studies = {
        "xian": (
            "Xi'an Line 4",
            "Short turns in the peak hour: turn-backs, headway, ratio and train length.",
            f"no_turnbacks = {json.dumps(forbidden)}  # the interchange with Line 2\n",
        ),
        "xian-published": (
            "Xi'an Line 4, published equations",
            "The short-turn paper's own fitted equations, solved again and then simulated.",
            PUBLISHED,
        ),
    }
    for file, (name, description, keys) in studies.items():
        head = HEAD.format(name=name, description=description, km=km.tolist())
        (FOLDER / f"{file}.toml").write_text(head + keys + line_text(stops, km, od), "utf-8")


if __name__ == "__main__":
    main()
