"""Line plans as rows: the front, and one plan's trains and seats."""

from typing import Any

import numpy as np
import pandas as pd

from optim.models.line_plan.corridor import Corridor
from optim.models.line_plan.exact import Booking
from optim.models.line_plan.market import (
    CARS,
    FAST,
    LONG,
    STOPS,
    TYPES,
    passenger_km,
    train_count,
    train_km,
)
from optim.models.line_plan.schedule import Day
from sim.common.clock import to_clock
from sim.results.result import Result


def make_up(booking: Booking) -> dict[str, int]:
    """How many trains of each kind the plan has, and their seats and stops in all."""
    plan = booking.plan
    return {
        "trains": train_count(plan),
        "g_trains": train_count(plan[plan[:, FAST] == 1]),
        "d_trains": train_count(plan[plan[:, FAST] == 0]),
        "long_trains": train_count(plan[plan[:, LONG] == 1]),
        "seats": int(booking.seats.sum()),
        "stops": int(plan[:, STOPS:].sum()),
    }


def _service(corridor: Corridor, train: np.ndarray) -> str:
    stops = (corridor.stations[s] for s in np.flatnonzero(train[STOPS:]))
    return f"{TYPES[train[FAST]]}{CARS[train[LONG]]}: {' > '.join(stops)}"


def front(corridor: Corridor, bookings: list[Booking]) -> pd.DataFrame:
    """front.csv: each plan's money, stranded riders and trains."""
    rows = [
        {
            "profit": round(booking.exact.profit, 2),
            "passenger_cost": round(booking.exact.passenger_cost, 2),
            "stranded": booking.exact.stranded,
            **make_up(booking),
            "fast_profit": round(booking.fast.profit, 2),
            "fast_passenger_cost": round(booking.fast.passenger_cost, 2),
            "services": "; ".join(sorted(_service(corridor, train) for train in booking.plan)),
        }
        for booking in bookings
    ]
    return pd.DataFrame(rows)


def trains(corridor: Corridor, booking: Booking, day: Day) -> list[dict[str, Any]]:
    """Each train in running order, with its reserved seats. A round trip is one train."""
    market, plan, flow = corridor.market, booking.plan, booking.flow
    occupancy = passenger_km(market, flow) / (booking.seats * train_km(market, plan))
    aboard = np.zeros((2, len(market.km), len(plan)), int)
    np.add.at(aboard, (market.way, market.low), flow)
    np.add.at(aboard, (market.way, market.high), -flow)
    peak = aboard.cumsum(axis=1).max(axis=(0, 1))
    trips = {trip.id: trip for trip in day.timetable.trips()}
    rows = []
    for t, train in enumerate(plan):
        names = [name for name in day.names[t] if name]
        trip = trips[names[0]]
        rows.append(
            {
                "train": "/".join(names),
                "trips": names,
                "type": TYPES[train[FAST]],
                "cars": CARS[train[LONG]],
                "seats": int(booking.seats[t]),
                "origin": trip.stations[0],
                "terminus": trip.stations[-1],
                "departure": to_clock(trip.departures[0]),
                "stops": list(trip.stations),
                "riders": int(flow[:, t].sum()),
                "peak_load": int(peak[t]),
                "occupancy": round(float(occupancy[t]), 4),
            }
        )
    return sorted(rows, key=lambda row: row["departure"])


def trains_table(corridor: Corridor, rows: list[dict[str, Any]], result: Result) -> pd.DataFrame:
    loads = result.loads
    km = abs(loads["to"].map(corridor.posts) - loads["from"].map(corridor.posts))
    by_trip = pd.DataFrame({"taken": loads.load * km, "offered": loads.capacity * km})
    by_trip = by_trip.groupby(loads.trip).sum()
    table = pd.DataFrame(rows)
    sums = [by_trip.reindex(trips).sum() for trips in table.pop("trips")]
    return table.assign(
        stops=table.stops.map(" > ".join),
        simulated_occupancy=[round(s.taken / (s.offered or 1), 4) for s in sums],
    )


def seats_table(corridor: Corridor, booking: Booking, day: Day) -> pd.DataFrame:
    """Who rides which train; a row with no train holds the riders who get no seat."""
    market, stations = corridor.market, np.array(corridor.stations, object)
    flow = np.c_[booking.flow, market.riders - booking.flow.sum(axis=1)]
    pair, train = np.nonzero(flow)
    way, ends = market.way[pair], np.array([market.low, market.high])
    table = pd.DataFrame(
        {
            "train": np.vstack([day.names, ["", ""]])[train, way],
            "origin": ends[way, pair],
            "destination": ends[1 - way, pair],
            "riders": flow[pair, train],
        }
    ).sort_values(["train", "origin", "destination"], ignore_index=True)
    return table.assign(origin=stations[table.origin], destination=stations[table.destination])
