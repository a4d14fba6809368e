"""A simulated day's accounts, where riders queue for the first train instead of reserving."""

import numpy as np

from optim.models.line_plan.corridor import Corridor
from optim.models.line_plan.market import FAST, Accounts, running_costs
from sim.results.result import Result


def queued_accounts(corridor: Corridor, result: Result) -> Accounts:
    """Eqs. 1 to 6 for the trains that riders boarded. As there, waiting costs nothing."""
    market, timetable, trace = corridor.market, result.timetable, result.trace
    trips = corridor.planned_trips(result.planned)
    plan = np.array([corridor.row(trip) for trip in trips], np.uint8)
    fares = dict(zip((trip.id for trip in trips), market.fare[plan[:, FAST]], strict=True))
    fare = np.array([fares.get(trip, np.nan) for trip in timetable.ids])[timetable.call_trip]
    post = np.array([corridor.posts.get(s, 0.0) for s in timetable.network.station_ids])
    km = post[timetable.call_station]

    ridden = (trace.board >= 0) & ~np.isnan(fare[trace.board])
    board, alight = trace.board[ridden], trace.alight[ridden]
    revenue = float((fare[board] * abs(km[alight] - km[board])).sum())
    aboard = int((timetable.arrival[alight] - timetable.departure[board]).sum(dtype=np.int64))
    stranded = int((corridor.journeys(result.riders).counted & (result.journeys.exit < 0)).sum())
    return Accounts(
        (revenue - float(running_costs(market, plan).sum())) * (1 - market.tax),
        revenue + aboard * market.value_of_time + stranded * market.penalty,
        stranded,
        0.0,
    )
