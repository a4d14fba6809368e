"""What a plan asks of the railway, beside today: breaches, units and train-km."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.railway.distance import train_hours, train_km
from sim.railway.rules import RULES, Breach, Rules
from sim.railway.timetable import Timetable
from sim.scenario.loading import Scenario


class Pair(NamedTuple):
    """One figure, today and under the plan."""

    today: float
    plan: float

    @property
    def change(self) -> float:
        return round(self.plan - self.today, 6)


@dataclass(frozen=True, eq=False)
class Audit:
    """Docs: docs/reference/evidence.md."""

    today_breaches: list[Breach]
    plan_breaches: list[Breach]
    units: Pair  # over the whole day
    units_in_period: Pair
    train_km: Pair | None  # None where the stations have no positions
    train_hours: Pair

    @property
    def added(self) -> list[Breach]:
        """The plan's breaches that today does not have, or has less badly."""
        return [breach for breach in self.plan_breaches if breach.new]

    @property
    def changes(self) -> tuple[float, float, float]:
        """In units for the day, in units for the period, and in train-km or else train-hours."""
        work = self.train_km or self.train_hours
        return self.units.change, self.units_in_period.change, work.change

    @property
    def summary(self) -> dict[str, Any]:
        """`audit` in summary.json."""
        lists = {"today": self.today_breaches, "plan": self.plan_breaches, "new": self.added}
        counts = {name: Counter(b.rule for b in found) for name, found in lists.items()}
        pairs = ("units", "units_in_period", "train_km", "train_hours")
        return {
            "new_breaches": len(self.added),
            "breaches": {rule: {name: counts[name][rule] for name in lists} for rule in RULES},
            **{name: (pair := getattr(self, name)) and pair._asdict() for name in pairs},
        }

    @property
    def breaches(self) -> pd.DataFrame:
        """breaches.csv: the plan's, with the new ones first, and then today's."""
        plan = sorted(self.plan_breaches, key=lambda breach: not breach.new)
        rows = [
            (name, b.rule, b.place, b.time, " ".join(b.trips), b.amount, RULES[b.rule][1], b.new)
            for name, found in (("plan", plan), ("today", self.today_breaches))
            for b in found
        ]
        kinds = {"timetable": "str", "rule": "str", "place": "str", "time_s": "Int64"}
        kinds |= {"trips": "str", "amount": "int64", "unit": "str", "new": "bool"}
        return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def audit_plan(scenario: Scenario, rules: Rules, plan: Timetable) -> Audit:
    """Checks the plan and the scenario's timetable against the same rules."""
    today, units = scenario.timetable, scenario.units

    def both(measure: Callable[[Timetable], float]) -> Pair:
        now = measure(today)
        return Pair(now, now if plan is today else measure(plan))

    breaches, km = rules.breaches(today), [round(k, 1) for k in map(train_km, (today, plan)) if k]
    day = both(lambda timetable: sum(units.fleet(timetable).values()))
    in_period = day
    if scenario.settings.period:
        in_period = both(lambda timetable: sum(units.fleet(timetable, scenario.period).values()))
    return Audit(
        breaches,
        breaches if plan is today else rules.breaches(plan),
        day,
        in_period,
        Pair(*km) if len(km) == 2 else None,
        both(lambda timetable: round(train_hours(timetable), 2)),
    )


def same_trains(one: Timetable, other: Timetable) -> bool:
    """Whether they run the same trips, with the same stops, times and room."""
    columns = ("ids", "capacity", "first", "arrival", "departure", "train")
    return one is other or (
        all(np.array_equal(getattr(one, name), getattr(other, name)) for name in columns)
        and [one.patterns.all[p] for p in one.pattern]
        == [other.patterns.all[p] for p in other.pattern]
    )


def rounded_lines(scenario: Scenario) -> list[str]:
    """The names of a feed's lines whose published times are all but always whole minutes."""
    today = scenario.timetable
    if scenario.feed is None:
        return []
    ids, line = np.unique([s.line for s in today.patterns.services], return_inverse=True)
    line = line[today.service[today.call_trip]]
    exact = np.bincount(line, today.departure % 60 != 0, len(ids))
    rounded = ids[exact < 0.05 * np.bincount(line, minlength=len(ids))]
    return list(dict.fromkeys(today.network.line(line).name for line in rounded.tolist()))
