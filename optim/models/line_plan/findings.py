"""What a line plan's outcome says: its verdict and its caveats."""

import numpy as np
import pandas as pd

from optim.evidence.outcome import Outcome
from optim.models.line_plan.exact import Booking
from optim.models.line_plan.market import train_count
from optim.models.line_plan.model import LinePlanModel
from optim.models.line_plan.tables import seats_table, trains_table
from sim.common.wording import counted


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


def explain(model: LinePlanModel, outcome: Outcome) -> None:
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
        "trains": trains_table(corridor, outcome.plan["services"], outcome.best),
        "seats": seats_table(corridor, booking, day),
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
    return (
        f"The plan seats {seated} {riders:,} riders on {counted(count, 'train')} (baseline: "
        f"{train_count(today.plan)}). With reserved seats, "
        f"{_moves('profit', before.profit, after.profit)} and "
        f"{_moves('passenger cost', before.passenger_cost, after.passenger_cost)}."
    )


def _caveats(model: LinePlanModel, booking: Booking) -> list[str]:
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
