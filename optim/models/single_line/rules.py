"""The operating rules, as the single-line models' keys amend them."""

from collections.abc import Collection

from sim.common.arrays import Ints
from sim.railway.gaps import NO_LIMIT
from sim.railway.rules import Breach, Rules
from sim.railway.separation import Occupations
from sim.railway.timetable import Timetable


class LineRules(Rules):
    """Trains may stand side by side at `passing` stations. The line `apart` has its own track."""

    def __init__(self, usual: Rules, passing: Collection[str], apart: str | None) -> None:
        super().__init__(usual.today, usual.units, usual.settings, limit_fleet=usual.limit_fleet)
        self.passing = {usual.today.network.index[station] for station in passing}
        self.apart = apart

    def separation(self, held: Occupations) -> Ints:
        needed = super().separation(held)
        needed[[bool(out) and way.end in self.passing for way, out in held.places]] = -NO_LIMIT
        return needed

    def breaches(self, plan: Timetable) -> list[Breach]:
        found = super().breaches(plan)
        if self.apart is None:
            return found
        services = plan.patterns.services
        lines = (services[service].line for service in plan.service.tolist())
        own = {trip for trip, line in zip(plan.ids, lines, strict=True) if line == self.apart}
        return [b for b in found if b.rule != "separation" or len(own.intersection(b.trips)) != 1]

    def allow(self, plan: Timetable) -> bool:
        if self.apart is None:
            return super().allow(plan)
        return not any(breach.new for breach in self.breaches(plan))
