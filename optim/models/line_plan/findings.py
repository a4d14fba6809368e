"""What a line plan's outcome says: its tables, its verdict and its caveats."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optim.evidence.outcome import Outcome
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

if TYPE_CHECKING:
    from optim.models.line_plan.model import Model


def make_up(booking: Booking) -> dict[str, int]:
    plan = booking.plan
    return {
        "trains": train_count(plan),
        "g_trains": train_count(plan[plan[:, FAST] == 1]),
        "d_trains": train_count(plan[plan[:, FAST] == 0]),
        "long_trains": train_count(plan[plan[:, LONG] == 1]),
        "seats": int(booking.seats.sum()),
        "stops": int(plan[:, STOPS:].sum()),
    }


def _stops(corridor: Corridor, train: np.ndarray) -> list[str]:
    return [corridor.stations[s] for s in np.flatnonzero(train[STOPS:])]


def front(corridor: Corridor, bookings: list[Booking]) -> pd.DataFrame:
    rows = [
        {
            "profit": round(booking.exact.profit, 2),
            "passenger_cost": round(booking.exact.passenger_cost, 2),
            "stranded": booking.exact.stranded,
            **make_up(booking),
            "fast_profit": round(booking.fast.profit, 2),
            "fast_passenger_cost": round(booking.fast.passenger_cost, 2),
            "services": "; ".join(
                sorted(
                    f"{TYPES[t[FAST]]}{CARS[t[LONG]]}: {' > '.join(_stops(corridor, t))}"
                    for t in booking.plan
                )
            ),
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


def _trains_table(corridor: Corridor, rows: list[dict[str, Any]], result: Result) -> pd.DataFrame:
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


def _seats_table(corridor: Corridor, booking: Booking, day: Day) -> pd.DataFrame:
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


def _assignment_gap(chosen: Booking, bookings: list[Booking]) -> dict[str, float]:
    """How far the fast assignment's passenger cost is above the exact one's, as a share."""

    def gap(booking: Booking) -> float:
        return booking.fast.passenger_cost / booking.exact.passenger_cost - 1

    return {
        "plan": gap(chosen),
        "front_mean": float(np.mean([gap(booking) for booking in bookings])),
        "front_max": max(map(gap, bookings)),
        "exact_to_bound": max(1 - b.bound / b.exact.passenger_cost for b in bookings),
    }


def explain(model: "Model", outcome: Outcome) -> None:
    corridor, genes = model.corridor, outcome.genes
    booking, day = model.booking(genes), model.day(genes)
    unit = f", {model.settings.currency}" if model.settings.currency else ""
    outcome.labels = {
        "profit": f"Profit after tax{unit}",
        "passenger_cost": f"Passenger cost{unit}",
        "unseated": "Riders with no seat to reserve",
        "trains": "Trains on the corridor",
        "simulated_profit": "Profit if riders queue",
        "simulated_passenger_cost": "Passenger cost if riders queue",
    }
    generations = pd.DataFrame(
        model.generations, columns=["trains", "profit", "passenger_cost", "violation"]
    )
    generations.insert(0, "generation", generations.index + 1)
    outcome.tables |= {
        "trains": _trains_table(corridor, trains(corridor, booking, day), outcome.best),
        "seats": _seats_table(corridor, booking, day),
        "generations": generations.assign(profit=-generations.profit),
    }
    gap = _assignment_gap(booking, [model.booking(row) for row in outcome.found.genes])
    outcome.details["assignment_gap"] = gap
    outcome.verdict = _verdict(model.today_booking, booking)
    lost = [result.summary["undelivered"] for result in (outcome.best, outcome.baseline)]
    if lost[0] > lost[1]:
        outcome.verdict += " If riders queue instead, {:,} never arrive (baseline: {:,}).".format(
            *lost
        )
    outcome.notes += [
        *corridor.notes,
        *_caveats(model, booking),
        _queueing(outcome, model.market.penalty),
        "HiGHS assigned the seats of every plan on the front, to within "
        f"{gap['exact_to_bound']:.3%} of the least passenger cost. The search's fast assignment "
        f"puts this plan's {gap['plan']:.3%} higher, and any on the front at most "
        f"{gap['front_max']:.3%}.",
    ]


def _moves(what: str, before: float, after: float) -> str:
    if round(before, 2) == round(after, 2):
        return f"{what} stays the same"
    verb = "rises" if after > before else "falls"
    if before <= 0 or after < 0:  # a share of a loss would mislead
        return f"{what} {verb} from {before:,.0f} to {after:,.0f}"
    return f"{what} {verb} by {abs(after / before - 1):.1%}"


def _verdict(today: Booking, plan: Booking) -> str:
    before, after, count = today.exact, plan.exact, train_count(plan.plan)
    riders = int(plan.flow.sum()) + after.stranded
    seated = f"{riders - after.stranded:,} of" if after.stranded else "all"
    trains = "1 train" if count == 1 else f"{count} trains"
    return (
        f"The plan seats {seated} {riders:,} riders on {trains} (baseline: "
        f"{train_count(today.plan)}). With reserved seats, "
        f"{_moves('profit', before.profit, after.profit)} and "
        f"{_moves('passenger cost', before.passenger_cost, after.passenger_cost)}."
    )


def _caveats(model: "Model", booking: Booking) -> list[str]:
    today, space, notes = model.today_booking, model.space, []
    if booking.exact.stranded:
        most = space.max_trains * model.market.seats[1]
        cure = (
            f"The busiest section has {model.corridor.busiest_section:,} riders, and max_trains "
            f"allows {most:,} seats."
            if model.corridor.busiest_section > most
            else "Look in front.csv for a plan that strands fewer, or lower min_occupancy."
        )
        notes.append(f"{booking.exact.stranded:,} riders get no seat (see seats.csv). {cure}")
    if booking.exact.violation:
        notes.append(
            f"Not every train can reach an occupancy of {model.market.min_occupancy:.0%}. Lower "
            "min_occupancy, min_trains or d_trains."
        )
    if not today.exact.violation and np.greater(booking.score, today.score)[:2].any():
        notes.append(
            "This plan does not beat the baseline on both objectives. Weigh the plans in "
            "front.csv, or keep today's."
        )
    if today.exact.stranded:
        notes.append(
            f"The baseline has no direct seat for {today.exact.stranded:,} riders, so its "
            f"passenger cost includes a penalty of {model.market.penalty:,.0f} for each."
        )
    if today.exact.violation:
        notes.append(
            "The baseline breaks a rule that the plan is held to: the minimum occupancy, or a "
            "direct train for every pair of stations with riders."
        )
    return notes


def _queueing(outcome: Outcome, penalty: float) -> str:
    before, after, gain = outcome.baseline.summary, outcome.best.summary, outcome.gain
    effect = gain.side_effects["simulated_passenger_cost"]
    low, high = sorted(-saving for saving in effect["fresh_ci95"])
    return (
        "The plan is made for reserved seats: a rider books whichever train of the day suits the "
        "plan. In the simulation riders turn up unbooked and queue for the first train with room. "
        f"A full train then leaves {after['left_behind']:,} behind (baseline: "
        f"{before['left_behind']:,}), and {after['undelivered']:,} are still waiting after the "
        f"last train that serves them (baseline: {before['undelivered']:,}). With a penalty of "
        f"{penalty:,.0f} for each of those, passenger cost changes by {-effect['fresh']:+.1%} "
        f"(95% interval {low:+.1%} to {high:+.1%}, on {gain.method})."
    )
