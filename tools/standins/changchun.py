"""Writes scenarios/changchun. Run it with `python -m tools.standins.changchun`.

Nothing is modelled: the OD matrix (Table 2), the standardised station data (Table 4), the section
times (Table 12) and the parameters (Table 10) are those of Li et al. (2024).
"""

import json
import re

import pandas as pd

from tools.benchmarks.harness import ROOT, shared
from tools.standins.files import read_lines, stations_text

FOLDER = ROOT / "scenarios" / "changchun"
STATIONS = [str(number) for number in range(121, 136)]
SECTION_SECONDS = [114, 119, 113, 83, 109, 110, 118, 132, 123, 114, 100, 128, 159, 109]
LINE_KM = 18.1
START, END = "07:30", "08:30"


def paper_rows(pattern: str) -> list[list[str]]:
    text = shared("papers/li-2024-express-local.txt").read_text("utf-8")
    return [line.split("\t") for line in text.splitlines() if re.fullmatch(pattern, line)]


def demand() -> pd.DataFrame:
    matrix = paper_rows(r"\S(\t\d+){15}")
    rows = [
        (START, END, origin, destination, int(count))
        for origin, row in zip(STATIONS, matrix, strict=True)
        for destination, count in zip(STATIONS, row[1:], strict=True)
        if int(count)
    ]
    return pd.DataFrame(rows, columns=["start", "end", "origin", "destination", "count"])


def scenario_text(stops: pd.DataFrame) -> str:
    straight = stops.straight_km_from_previous[1:]
    labels = STATIONS + (" " + stops.name_pinyin.str.title())
    return f"""\
# Made by tools/standins/changchun.py. Stations and coordinates: Amap, December 2020. Demand, land
# use, section times and parameters: Li, Wang, Zhang and Liu (2024), CC BY.
format = 1
name = "Changchun Line 1"
description = "Express and local trains in one peak hour, on the paper's real OD matrix."

[demand]
file = "od.csv"  # Table 2, which covers one direction

[period]
start = "{START}"
end = "{END}"

[rules]
gap_factor = 3  # the paper has no longest gap: a skipped station may lose half of its trains
terminal_trains = {{ 121 = 3, 135 = 3 }}  # nor does it limit these

[optimise]
model = "express"
direction = 0
trains = 12
min_load = 0.2
max_load = 0.8
must_stop = ["128"]
min_stops = 6
max_stops = 13
separation = 90
stop_loss = 60  # 35 s of dwell and 25 s of braking and starting
stop_cost = 100  # as in Table 11; Table 10 says 200
value_of_time = 46.8  # 0.013 yuan a second
land_use_file = "land-use.csv"  # Table 4
mutation = 0.1
recommend = "front"  # the paper chooses among the plans of its front
section_km = {(straight * LINE_KM / straight.sum()).round(3).tolist()}

[lines.1]
name = "Line 1"
colour = "#d9342b"
capacity = 1888
headway = 300
first = "05:30"
last = "11:00"
stations = {json.dumps(STATIONS)}
# Table 12 has departures only, so each section's time includes its stop.
run_times = {SECTION_SECONDS}
dwell = 0

{stations_text(stops.assign(id=STATIONS, label=labels))}"""


def main() -> None:
    stops = read_lines("changchun_line1")
    columns = ["station", "flow_0", "flow_1", "residence", "office"]
    land_use = pd.DataFrame(paper_rows(r"1\d\d(\t-?\d\.\d+){4}"), columns=columns)
    land_use.to_csv(FOLDER / "land-use.csv", index=False)
    demand().to_csv(FOLDER / "od.csv", index=False)
    (FOLDER / "changchun.toml").write_text(scenario_text(stops), "utf-8")


if __name__ == "__main__":
    main()
