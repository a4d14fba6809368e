"""Retiming Bengaluru's day: the gain on other weekdays, and what each rule holds back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optim.search.oracle import EVIDENCE_DRAWS, Oracle
from optim.study import optimise
from sim.common.clock import HOUR
from sim.railway.running import as_run
from sim.railway.timetable import Timetable
from sim.scenario.loading import Scenario
from sim.simulator import Simulator
from tools.benchmarks.harness import bengaluru_settings, markdown, scenario_of, shared

SEARCHED = ["2025-08-04", "2025-08-05", "2025-08-06"]
# Every later Monday to Friday in the data, but for the holidays of the 8th and the 15th.
OTHERS = ["2025-08-07", "2025-08-11", "2025-08-12", "2025-08-13", "2025-08-14", "2025-08-18"]
SECONDS, DELAYS = 100, 4


def bengaluru_on(dates: Sequence[str], **tables: Any) -> Scenario:
    data = bengaluru_settings() | {"optimise": {"model": "retime"}} | tables
    data["demand"] |= {"file": "stationpair-hourly.parquet", "date": list(dates)}
    return scenario_of(data, shared("data/bengaluru-2025"))


class Referee:
    """Compares plans with today on one fresh draw of passengers, under several of delays."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.simulator = Simulator(scenario, Oracle(scenario, seed=99).fresh_riders(0))
        self.today = self._exits(scenario.timetable)

    def saved(self, plan: Timetable) -> tuple[float, float, float]:
        """Hours saved by those who arrive under both; with the penalty; and fewer undelivered."""
        old, new = self.today, self._exits(plan)
        both = float((old - new)[(old >= 0) & (new >= 0)].sum()) / DELAYS / HOUR
        entry = self.simulator.riders.passengers.time
        penalty = self.scenario.settings.undelivered.seconds
        before, after = (np.where(exits < 0, penalty, exits - entry).sum() for exits in (old, new))
        return (
            both,
            float(before - after) / DELAYS / HOUR,
            ((old < 0).sum() - (new < 0).sum()) / DELAYS,
        )

    def _exits(self, plan: Timetable) -> np.ndarray:
        days = (as_run(plan, self.scenario.running, 99, EVIDENCE_DRAWS + k) for k in range(DELAYS))
        return np.array([self.simulator.run(day).journeys.exit for day in days])


def run() -> dict[str, str]:
    scenario = bengaluru_on(SEARCHED)
    outcome = optimise(scenario, time_limit=SECONDS)
    roomier = {"terminal_trains": dict.fromkeys(scenario.network.station_ids, 3), "gap_factor": 2}
    looser = optimise(bengaluru_on(SEARCHED, rules=roomier), time_limit=SECONDS)
    evidence, audit, rows = outcome.evidence, outcome.audit, list[tuple]()
    for date in OTHERS:
        referee = Referee(bengaluru_on([date]))
        own, other = (referee.saved(each.best.planned) for each in (outcome, looser))
        rows.append((date, *own, other[0]))
    rows.append(("Mean", *np.mean([row[1:] for row in rows], axis=0)))
    head = ["Day", "Saved by those who arrive under both, h", "Saved in all, h"]
    days = markdown(
        [*head, "Fewer undelivered", "As the first, with looser rules, h"],
        ([day, *(f"{figure:,.0f}" for figure in figures)] for day, *figures in rows),
    )
    low, high = evidence.hours_saved_ci95
    reported = {
        "Saved in all (95% interval)": f"{evidence.hours_saved:,.0f} ({low:,.0f} to {high:,.0f})",
        **{
            label: f"{hours:,.0f}"
            for label, hours in {
                "By those who arrive under both": evidence.hours_saved_arriving,
                "With trains on time": evidence.hours_saved_on_time,
                "At twice the noise": evidence.hours_saved_twice_the_noise,
                "With 10% less room": evidence.hours_saved_less_capacity,
                "With 10% more room": evidence.hours_saved_more_capacity,
                "With no limit on room": evidence.hours_saved_unlimited_capacity,
                **{
                    f"The {name.replace('-', ' ')} moves alone": h
                    for name, h in evidence.partial_plans.items()
                },
                "All journeys today": evidence.hours_today,
            }.items()
        },
    }
    log = outcome.tables["search"]
    shown = log.iloc[np.unique(np.geomspace(1, len(log) - 1, 7).round().astype(int))]
    curve = [
        [f"{row.evaluations:,}", f"{log.best_hours[0] - row.best_hours:,.0f}"]
        for row in shown.itertuples()
    ]
    return {
        "retime-bengaluru": markdown(
            [f"On {', '.join(evidence.hours_saved_by_day)}", "Passenger-hours"], reported.items()
        )
        + f"\n\nThe verdict is {outcome.finding}: {audit.units.plan:.0f} units for today's "
        f"{audit.units.today:.0f}, and {len(audit.added)} new breaches. It scored "
        f"{outcome.evaluations:,} moves in {outcome.search_seconds:.0f} s.",
        "retime-days": days,
        "retime-curve": markdown(["Moves scored", "Hours saved on the search's own days"], curve),
    }
