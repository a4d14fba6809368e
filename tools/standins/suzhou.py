"""Writes scenarios/suzhou. Run it with `python -m tools.standins.suzhou`.

Stations are real. Capacities, headways, dwell, walks and weights are those of Xu et al. (2022).
The paper withholds run times and demand, so both are modelled here.
Method: docs/evidence/connections.md.
"""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from sim.common.clock import HOUR, to_clock
from tools.benchmarks.harness import ROOT
from tools.standins.files import read_lines, stations_text, write_gzip

FOLDER = ROOT / "scenarios" / "suzhou"
DWELL = 40
PEAK_TRIPS = 170_000  # an hour: the busiest section then runs nearly full
LINES = {  # capacity and colour
    "1": (942, "#5aa832"),
    "2": (1187, "#d9342b"),
    "3": (1436, "#f08300"),
    "4": (1504, "#1b6fb3"),
    "4-branch": (1504, "#7fb2dd"),
}
# S1 to S9: walk (Table 5) and weight (section 5.1). The paper names only S9, so the others are
# taken in the order of the lines.
INTERCHANGES = {
    "狮子山": (40, 32),
    "广济南路": (40, 8),
    "乐桥": (40, 128),
    "东方之门": (65, 128),
    "苏州火车站": (220, 4),
    "盘蠡路": (35, 2),
    "石湖东路": (45, 16),
    "宝带路": (190, 64),
    "红庄": (60, 256),
}
CENTRES = ("乐桥", "东方之门", "狮子山")  # the old town and the two business districts


class Study(NamedTuple):
    mode: str
    start: int
    headways: tuple[int, ...]
    trips_an_hour: int
    profile: tuple[float, ...]  # by half hour, with the period in the middle
    commuting: float  # the share that goes from homes to jobs; the rest is symmetric
    description: str


STUDIES = (
    Study(
        "peak",
        7 * HOUR,
        (140, 220, 350, 285, 415),
        PEAK_TRIPS,
        (0.2, 0.5, 1.0, 1.0, 0.7, 0.4),
        0.9,
        "Five Suzhou lines from 07:00 to 08:00: offsets and headways that strand fewer people.",
    ),
    Study(
        "off-peak",
        10 * HOUR,
        (360, 405, 420, 405, 415),
        PEAK_TRIPS // 4,
        (1.0,) * 8,
        0.0,
        "Five Suzhou lines from 10:00 to 11:00: offsets that shorten waits at interchanges.",
    ),
)


def read_stops() -> pd.DataFrame:
    stops = read_lines("suzhou_2021-04")
    assert stops.id.nunique() == stops.name_zh.nunique()
    # Track 5% longer than the straight line, 70 km/h, and 25 s lost to starting and stopping.
    stops["run"] = np.rint(25 + stops.straight_km_from_previous * 1.05 / 70 * HOUR).astype(int)
    return stops


def od_shares(stops: pd.DataFrame, commuting: float) -> pd.Series:
    """A gravity model: jobs cluster round the centres, homes more loosely."""
    stations = stops.drop_duplicates("id").set_index("id")
    number = stations.index.get_indexer(stops.id)
    links = np.zeros((len(stations), len(stations)))
    onward = (stops.order > 1).to_numpy()[1:]
    links[number[:-1][onward], number[1:][onward]] = stops.run.to_numpy()[1:][onward] + DWELL
    minutes = shortest_path(links, directed=False) / 60
    to_centre = minutes[:, stations.name_zh.isin(CENTRES)].min(axis=1)
    jobs, homes = 0.06 + np.exp(-to_centre / 7), 0.5 + np.exp(-to_centre / 25)
    deterrence = minutes * np.exp(-minutes / 15)  # few ride one stop; the commonest trip is 15 min
    to_work = homes[:, None] * jobs * deterrence
    shares = commuting * to_work + (1 - commuting) * (to_work + to_work.T) / 2
    pairs = pd.MultiIndex.from_product([stations.index] * 2, names=["origin", "destination"])
    return pd.Series((shares / shares.sum()).ravel(), pairs)


def write_demand(stops: pd.DataFrame, study: Study) -> None:
    shares, rng = od_shares(stops, study.commuting), np.random.default_rng(2021)
    slices = []
    for i, level in enumerate(study.profile):
        start = study.start + (i + 1 - len(study.profile) // 2) * HOUR // 2
        counts = rng.multinomial(round(study.trips_an_hour * level / 2), shares)
        table = shares.index.to_frame(index=False).assign(count=counts)[counts > 0]
        table.insert(0, "end", to_clock(start + HOUR // 2, short=True))
        table.insert(0, "start", to_clock(start, short=True))
        slices.append(table)
    write_gzip(pd.concat(slices), FOLDER / f"modelled-{study.mode}.csv.gz")


def scenario_text(stops: pd.DataFrame, study: Study) -> str:
    peak = study.mode == "peak"
    margin = (len(study.profile) - 2) * HOUR // 4
    stations = stops.drop_duplicates("id")
    ids = dict(zip(stations.name_zh, stations.id, strict=True))
    text = f"""\
# Made by tools/standins/suzhou.py. Stations and coordinates: Amap, December 2020. Capacities,
# headways, dwell, walks, weights and limits: Xu, Song, Zhou and Wang (2022).
format = 1
name = "Suzhou, {study.mode}"
description = "{study.description}"

[timetable]
modelled = "Run times come from the distances between stations, and the offsets are all zero."

[demand]
file = "modelled-{study.mode}.csv.gz"
modelled = "A gravity model stands in for the operator's counts, which are not public."

[period]
start = "{to_clock(study.start, short=True)}"
end = "{to_clock(study.start + HOUR, short=True)}"
warm_up = {margin}
cool_down = {margin}

[transfers]
peak_factor = {1.11 if peak else 1.0}
peak_hours = [["05:30", "09:30"]]

[platforms]
limit = 1000

[optimise]
model = "connections"
mode = "{study.mode}"
min_headway = 120
max_headway = 480
paper_band = true
evaluations = 2000  # few, to keep the demonstration short

[optimise.weights]
"""
    text += "".join(f"{ids[name]} = {weight}\n" for name, (_, weight) in INTERCHANGES.items())
    ends = stops.groupby("line", sort=False).id.agg(["first", "last"]).to_numpy().ravel()
    text += "\n# The paper puts no limit on the trains that wait at a terminal.\n"
    text += "[rules.terminal_trains]\n" + "".join(f"{end} = 8\n" for end in dict.fromkeys(ends))
    for (line, (capacity, colour)), headway in zip(LINES.items(), study.headways, strict=True):
        route = stops[stops.line == line]
        # Early enough to reach every station before the warm-up, with a train on the hour.
        first = study.start - 3 * HOUR // headway * headway
        text += f"""
[lines.{line}]
name = "Line {line.replace("-", " ")}"
colour = "{colour}"
capacity = {capacity}
headway = {headway}
first = "{to_clock(first)}"
last = "{to_clock(study.start + 4 * HOUR + HOUR // 2, short=True)}"
dwell = {DWELL}
stations = {json.dumps(route.id.tolist())}
run_times = {route.run.tolist()[1:]}
"""
    walks = {ids[name]: walk for name, (walk, _) in INTERCHANGES.items()}
    return f"{text}\n{stations_text(stops, walks)}"


def main() -> None:
    stops = read_stops()
    for study in STUDIES:
        write_demand(stops, study)
        (FOLDER / f"suzhou-{study.mode}.toml").write_text(scenario_text(stops, study), "utf-8")


if __name__ == "__main__":
    main()
