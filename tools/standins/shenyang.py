"""Writes scenarios/shenyang. Run it with `python -m tools.standins.shenyang`.

Stations are real, and the limits and costs are Table 2 of Han et al. (2022). The paper withholds
run times, demand and its benchmark's departures, so these are modelled.
Method: docs/evidence/day.md.
"""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd

from sim.common.clock import HOUR, to_clock, to_seconds
from sim.scenario.loading import load
from sim.simulator import simulate
from tools.benchmarks.harness import ROOT
from tools.standins.files import read_lines, stations_text, write_gzip

FOLDER = ROOT / "scenarios" / "shenyang"
PAPER_PASSENGER_MIN = 3_163_228.25
FIRST, TURNAROUND, DWELL, WALK = to_seconds("04:50"), 300, 40, 120
RETIMING = """\
[optimise]
model = "retime"
evaluations = 60000  # few, to keep the demonstration short
"""
# Entries end in time for everyone to catch a last train, so no plan wins by the penalty.
OPENS, CLOSES, SLICE = to_seconds("05:45"), to_seconds("21:45"), HOUR // 2
# Damps trips that change line until 22% do, as on Bengaluru's two crossing lines.
CHANGING = 0.37


class Line(NamedTuple):
    colour: str
    cycle: int
    train_cost: int
    trains: tuple[int, int]
    pull: float  # of its stations on riders; the paper's line 1 runs more trains
    bands: tuple[tuple[int, int], ...]  # the benchmark: how many headways, and of what length


# Each peak band is centred so that its trains are half-way round when demand peaks.
LINES = {
    "1": Line(
        "#d9342b",
        112 * 60,
        852,
        (153, 180),
        1.2,
        ((7, 600), (30, 270), (73, 360), (32, 270), (19, 420), (13, 600)),
    ),
    "2": Line(
        "#f08300",
        111 * 60,
        834,
        (136, 160),
        1.0,
        ((7, 600), (24, 330), (63, 420), (26, 330), (22, 420), (11, 600)),
    ),
}


def read_stops() -> pd.DataFrame:
    stops = read_lines("shenyang_2016-12")
    along = stops.groupby("line").straight_km_from_previous.cumsum()
    crossing = along.where(stops.transfer == 1).groupby(stops.line).transform("max")
    # Round trips begin at the end of the list: for line 1, far from the interchange.
    return stops.assign(km=along - crossing)[::-1]


def commuting_shares(stops: pd.DataFrame) -> pd.DataFrame:
    """From home to work, by a gravity model: jobs cluster round the interchange."""
    stations = stops.drop_duplicates("id")
    km, line = stations.km.to_numpy(), stations.line.to_numpy()
    direct = (line[:, None] == line) | (km[:, None] * km == 0)
    apart = np.where(direct, abs(km[:, None] - km), abs(km[:, None]) + abs(km))
    pull = np.array([LINES[each].pull for each in line])
    homes, jobs = pull * (0.5 + np.exp(-abs(km) / 12)), pull * (0.15 + np.exp(-abs(km) / 4))
    trips = homes[:, None] * jobs * apart * np.exp(-apart / 5) * np.where(direct, 1, CHANGING)
    return pd.DataFrame(trips / trips.sum(), stations.id, stations.id)


def write_demand(stops: pd.DataFrame, trips: int) -> None:
    """A peak to work at 07:45, one back at 17:35, and other trips all day."""
    starts = np.arange(OPENS, CLOSES, SLICE)
    hours = (starts + SLICE / 2) / HOUR
    morning, evening = (
        np.exp(-(((hours - at) / sd) ** 2) / 2) for at, sd in ((7.75, 0.7), (17.6, 0.9))
    )
    other = np.interp(hours, [5.5, 8, 18, 22.5], [0, 1, 1, 0])
    to_work = commuting_shares(stops)
    out, back = to_work.to_numpy().ravel(), to_work.to_numpy().T.ravel()
    shares = sum(
        part * np.outer(profile / profile.sum(), pairs)
        for part, profile, pairs in (
            (0.15, morning, out),
            (0.15, evening, back),
            (0.70, other, (out + back) / 2),
        )
    )
    counts = np.random.default_rng(2016).multinomial(trips, np.ravel(shares))
    clocks = [to_clock(t, short=True) for t in starts.tolist()]
    rows = pd.MultiIndex.from_product(
        [clocks, to_work.index, to_work.index], names=["start", "origin", "destination"]
    )
    table = pd.Series(counts, rows, name="count")[counts > 0].reset_index()
    write_gzip(table, FOLDER / "modelled-od.csv.gz")


def line_text(name: str, line: Line, route: pd.DataFrame) -> str:
    # 25 s a section go to starting and stopping; the rest fills the paper's cycle by distance.
    sections = len(route) - 1
    running = line.cycle // 2 - TURNAROUND - DWELL * (sections - 1) - 25 * sections
    km = (route.km - route.km.iloc[0]).to_numpy()
    runs = 25 + np.diff(np.rint(running * km / km[-1])).astype(int)
    services = []
    for direction in (0, 1):
        first = FIRST + direction * line.cycle // 2
        for band, (count, headway) in enumerate(line.bands, 1):
            last = first + (count - (band < len(line.bands))) * headway
            services.append(
                f'    {{ direction = {direction}, first = "{to_clock(first)}", '
                f'last = "{to_clock(last)}", headway = {headway} }},\n'
            )
            first += count * headway
    return f"""
[lines.{name}]
name = "Line {name}"
colour = "{line.colour}"
dwell = {DWELL}
stations = {json.dumps(route.id.tolist())}
run_times = {runs.tolist()}
services = [
{"".join(services)}]
"""


def papers_study() -> str:
    terms = (
        f"""
[optimise.lines.{name}]
train_cost = {line.train_cost}
cycle = {line.cycle}
min_trains = {line.trains[0]}
max_trains = {line.trains[1]}
"""
        for name, line in LINES.items()
    )
    return f"""\
# The paper puts no limit on the trains that wait at a terminal. At its headways, 8 is none.
[rules.terminal_trains]
shisanhaojie = 8
limingguangchang = 8
quanyunlu = 8
hangkonghangtiandaxue = 8

[undelivered]
seconds = 60000

[optimise]
model = "day"
slice = 30
min_headway = 240
max_headway = 600
unit_cost = 3696
{"".join(terms)}"""


def scenario_text(stops: pd.DataFrame, title: str, aim: str, study: str) -> str:
    lines = (line_text(name, line, stops[stops.line == name]) for name, line in LINES.items())
    return f"""\
# Made by tools/standins/shenyang.py. Stations and coordinates: Amap, December 2020. Capacity,
# cycles, costs, limits and the penalty: Han, Li, Han and Gao (2022), Table 2.
format = 1
name = "Shenyang, {title}"
description = "Two Shenyang lines for a day: {aim}."

[timetable]
modelled = "Run times and departures are made to fit the paper's cycles, trains and units."

[trains]
capacity = 2016
turnaround = {TURNAROUND}

[transfers]
walk = {WALK}

[demand]
file = "modelled-od.csv.gz"
slice = {SLICE}
modelled = "A two-peak gravity model, scaled to the paper's passenger time, stands in for counts."

{study}{"".join(lines)}
{stations_text(stops)}"""


def write_scenarios(stops: pd.DataFrame) -> None:
    """The paper's study, and the same day retimed under the default rules and penalty."""
    costs = "operating cost against passenger time, with rosters"
    texts = {
        "shenyang": scenario_text(stops, "whole day", costs, papers_study()),
        "shenyang-retime": scenario_text(
            stops, "every train retimed", "the same trains, timed for shorter journeys", RETIMING
        ),
    }
    for name, text in texts.items():
        (FOLDER / f"{name}.toml").write_text(text, "utf-8")


def main() -> None:
    stops, trips = read_stops(), 850_000
    write_scenarios(stops)
    write_demand(stops, trips)
    # No train fills, so waiting grows in step with the trips and one correction is enough.
    minutes = simulate(load(FOLDER / "shenyang.toml")).journeys.wait.sum() / 60
    write_demand(stops, int(round(trips * PAPER_PASSENGER_MIN / minutes, -3)))


if __name__ == "__main__":
    main()
