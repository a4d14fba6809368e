"""Writes scenarios/guangzhou. Run it with `python -m tools.standins.guangzhou`.

Real, from Tian et al. (2019): the OD matrix (Table 7), the 397 km, the closed stations, the two
origins, speeds, seats and Table 6. The paper withholds the rest, so it is assumed: see HEAD.
"""

import re
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from optim.models.line_plan import Model
from optim.models.line_plan.exact import book
from optim.models.line_plan.schedule import day_timetable
from optim.search.oracle import Oracle
from optim.study import make_problem
from sim.common.clock import HOUR, to_clock
from sim.railway.timetable import Timetable
from tools.benchmarks.harness import ROOT, scenario_of, shared

FOLDER = ROOT / "scenarios" / "guangzhou"
STATIONS = [f"S{number}" for number in range(1, 16)]
KM = dict(zip(STATIONS, np.linspace(0, 397, 15).round(1).tolist(), strict=True))
LINE, OPENS, CLOSES = "HSR", 6 * HOUR, 20 * HOUR

# The usual three tiers: expresses between the four large stations, semi-fast trains that add one
# or two middling ones, and stopping D trains. Seats exceed the busiest section's riders by 10%.
BASELINE = [  # trains, type, cars, stops
    (2, "G", 16, "2 15"),
    (2, "G", 16, "2 8 15"),
    (4, "G", 16, "2 5 8 15"),
    (4, "G", 8, "2 5 8 15"),
    (3, "G", 8, "2 5 8 9 15"),
    (3, "G", 8, "2 6 8 15"),
    (2, "G", 8, "2 5 8 14 15"),
    (2, "G", 8, "2 4 5 8 15"),
    (2, "G", 8, "1 2 5 8 15"),
    (1, "D", 16, "1 2 4 5 6 7 8 9 11 14 15"),
    (1, "D", 8, "1 2 4 5 6 7 8 9 11 14 15"),
    (2, "D", 8, "2 4 5 6 8 15"),
    (2, "D", 8, "2 5 7 8 9 15"),
    (2, "D", 8, "2 5 6 8 14 15"),
]

HEAD = """\
# Made by tools/standins/guangzhou.py. Values not marked as assumed are from Tian, Shuai and Li
# (2019), IEEE Access 7, doi:10.1109/ACCESS.2019.2939483.
format = 1
name = "Guangzhou high-speed corridor"
description = "How many trains, which type and length, which stops, on the paper's real OD matrix."

[timetable]
gtfs = "modelled-gtfs"
service = "daily"
modelled = "The 32-train baseline, station positions, fares and stop fees are assumptions."

[demand]
file = "od.csv"  # Table 7, which covers one direction
modelled = "The day's OD matrix is real; its even spread from 06:00 to 20:00 is an assumption."

[routing]
transfer_penalty = 86400  # nobody changes trains (the paper's Assumption 3)

# The paper chooses trains and stops by demand alone, with no limit on a station's wait for one.
[rules]
longest_gap = [{ seconds = 86400 }]
# Trains keep min_headway apart by their planned passing times. A feed holds none, and the audit's
# estimates of them are up to two minutes off.
separation = 60

[optimise]
model = "line-plan"
currency = "yuan"
no_stop = ["S3", "S10", "S12", "S13"]
origins = ["S1", "S2"]
termini = ["S15"]
max_trains = 40
d_trains = 8  # fixed, as in the paper; the number is assumed
seats = [600, 1100]
dwell = 180
stop_loss = 300
value_of_time = 0.4
tax = 0.11
min_occupancy = 0.4  # assumed
first = "06:00"  # assumed
last = "20:00"  # assumed
min_headway = 180  # assumed
# Assumed: fares, the size of the stop fees (G's is 2.5 times D's), and 90 a km for 8 cars.
G = { speed = 300, fare = 0.46, stop_fee = 1000, cost_per_km = [90, 150] }
D = { speed = 200, fare = 0.31, stop_fee = 400, cost_per_km = [90, 150] }

[optimise.km]  # 397 km in all; the even spacing is assumed
""" + "".join(f"{station} = {km}\n" for station, km in KM.items())


def demand() -> pd.DataFrame:
    text = shared("papers/tian-2019-line-plan.txt").read_text("utf-8")
    lines = text.partition("TABLE 7.")[2].splitlines()
    matrix = [line.split("\t")[1:] for line in lines if re.match(r"(\$S_|<i>S</i>)", line)][:15]
    rows = [
        (to_clock(OPENS, short=True), to_clock(CLOSES, short=True), origin, destination, int(count))
        for origin, row in zip(STATIONS, matrix, strict=True)
        for destination, count in zip(STATIONS, row, strict=True)
        if count.isdecimal() and int(count)
    ]
    return pd.DataFrame(rows, columns=["start", "end", "origin", "destination", "count"])


def baseline() -> Timetable:
    """Timetabled by the same rules as a plan, so that neither has the better of the other."""
    data = tomllib.loads(HEAD)
    stations = [s for s in STATIONS if s not in data["optimise"]["no_stop"]]
    line = {"stations": stations, "run_times": 600, "headway": HOUR, "direction": 0}
    data |= {"timetable": {}, "lines": {LINE: line}, "trains": {"capacity": 600}}
    with tempfile.TemporaryDirectory() as folder:
        demand().to_csv(Path(folder) / "od.csv", index=False)
        model = make_problem(Oracle(scenario_of(data, Path(folder))))
    assert isinstance(model, Model)
    rows = [
        [1, kind == "G", cars == 16, *(s[1:] in stops.split() for s in stations)]
        for count, kind, cars, stops in BASELINE
        for _ in range(count)
    ]
    booking = book(model.market, np.array(rows, np.uint8))
    assert booking.exact.stranded == booking.exact.violation == 0
    return day_timetable(model.corridor, model.duties, booking.plan, booking.flow).timetable


def feed(timetable: Timetable) -> dict[str, list[dict]]:
    trips, days = timetable.trips(), "monday tuesday wednesday thursday friday saturday sunday"
    agency = {"agency_name": "Modelled", "agency_url": "https://example.org"}
    dates = {"start_date": 20190101, "end_date": 20391231}
    return {
        "agency": [agency | {"agency_timezone": "Asia/Shanghai"}],
        "calendar": [{"service_id": "daily"} | dict.fromkeys(days.split(), 1) | dates],
        "routes": [{"route_id": LINE, "route_short_name": "High-speed line", "route_type": 2}],
        # The paper names no station, so they lie due west of Guangzhou: 102.4 km to a degree.
        "stops": [
            {"stop_id": s, "stop_name": s, "stop_lat": 23, "stop_lon": round(113.3 - km / 102.4, 4)}
            for s, km in KM.items()
            if s in timetable.network.index
        ],
        "trips": [
            {"route_id": LINE, "service_id": "daily", "trip_id": trip.id, "direction_id": 0}
            for trip in trips
        ],
        "stop_times": [
            {
                "trip_id": trip.id,
                "arrival_time": to_clock(trip.arrivals[i]),
                "departure_time": to_clock(trip.departures[i]),
                "stop_id": station,
                "stop_sequence": i + 1,
            }
            for trip in trips
            for i, station in enumerate(trip.stations)
        ],
    }


def main() -> None:
    timetable = baseline()
    (FOLDER / "modelled-gtfs").mkdir(parents=True, exist_ok=True)
    for name, rows in feed(timetable).items():
        pd.DataFrame(rows).to_csv(FOLDER / "modelled-gtfs" / f"{name}.txt", index=False)
    demand().to_csv(FOLDER / "od.csv", index=False)
    long = "".join(f"{t.id} = {t.capacity}\n" for t in timetable.trips() if t.capacity != 600)
    trains = f"\n[trains]\ncapacity = 600\n\n[trains.trips]  # the baseline's 16-car trains\n{long}"
    (FOLDER / "guangzhou.toml").write_text(HEAD + trains, "utf-8")


if __name__ == "__main__":
    main()
