"""The part of a Problem that both single-line models share."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from optim.models.single_line import flows
from optim.models.single_line.cautions import line_cautions
from optim.models.single_line.layout import Cycle, Laid, Layout
from optim.models.single_line.line import PlannedLine, Way, read_line
from optim.models.single_line.rules import LineRules
from optim.models.single_line.settings import LineSettings
from optim.models.single_line.window import longest_headways
from optim.search.loop import Progress, Search
from optim.search.oracle import Oracle
from optim.search.problem import NoPlan, Problem
from optim.search.strategy import Genes
from sim.common.arrays import Floats
from sim.common.clock import HOUR, to_clock
from sim.common.errors import InputError
from sim.common.wording import listed
from sim.railway.rules import RULES, Rules
from sim.railway.settings import GapSettings
from sim.railway.timetable import Timetable
from sim.results.result import Result

# Ways to lay one plan, tried in turn: they move the seams, and the stands at the terminals.
DELAYS = ((0, 0), (0, 0.5), (0.5, 0.25), (0.25, 0.75))
MOST_DROPPED = 0.2  # of a plan's trains; with fewer left it is not the plan that was scored
TRIES_WHEN_STOPPED = 3
CURES = {
    "longest_gap": "raise gap_factor under [rules]",
    "terminal": "give terminal_trains under [rules]",
    "fleet": "raise fleet under [rules]",
}


class LineProblem(Problem):
    """Plans one line's trains, and compares them with a plain service that stops everywhere."""

    plain: Genes
    prices: tuple[str, ...]  # the settings that are in money

    def __init__(self, oracle: Oracle, settings: LineSettings) -> None:
        if (written := oracle.scenario.settings.rules.separation) is not None:
            own = settings.separation if "separation" in settings.model_fields_set else 1
            settings = settings.model_copy(update={"separation": max(own, written)})
        super().__init__(oracle, settings)
        self.line = line = read_line(self.scenario, settings)
        today = oracle.run(self.scenario.timetable)
        self.period = flows.study_period(line, today)
        self.hours = (self.period[1] - self.period[0]) / HOUR
        self.line_flows = flows.read_flows(line, today, self.hours)
        self.flows = self.line_flows  # of the directions that the model plans
        self.layout = Layout(
            self.scenario, line, settings, self.period, self.passing_stations(line)
        )
        self.notes = list(line.notes)
        self._checked: dict[tuple, tuple[tuple[float, float], str]] = {}

    @abstractmethod
    def cycles(self, genes: Genes) -> dict[int, Cycle]:
        """The plan's repeating trains, by direction."""

    def passing_stations(self, line: PlannedLine) -> Collection[str]:
        return ()

    def own_longest_gap(self) -> int | None:
        """The seconds between trains that the model's keys allow, if they are written."""
        return None

    @cached_property
    def rules(self) -> Rules:
        windows = self.layout.windows
        defaults: dict[str, Any] = {"separation": self.settings.separation}
        gap, written = self.own_longest_gap(), self.scenario.settings.rules.model_fields_set
        if gap and "gap_factor" not in written:
            start = max(min(window.low for window in windows.values()), 0)
            end = max(windows[way.direction].high + way.arrival[-1] for way in self.line.ways)
            own = GapSettings(seconds=gap, lines=[self.line.id])
            defaults["longest_gap"] = [
                own.model_copy(update={"start": int(start), "end": int(end)})
            ]
        return self._amended(self.scenario.rules(limit_fleet=False, **defaults))

    @cached_property
    def _nearby_rules(self) -> Rules:
        """The same rules for the trips that a plan can affect, which is quicker on a network."""
        rules, trips = self.rules, np.flatnonzero(self.layout.nearby)
        if rules.settings.fleet:  # units may work other lines too
            return rules
        nearby = Rules(
            rules.today.rearranged(trips), rules.units, rules.settings, limit_fleet=False
        )
        return self._amended(nearby)

    def _amended(self, usual: Rules) -> Rules:
        apart = None if self.settings.shared_track else self.line.id
        return LineRules(usual, self.layout.passing, apart)

    @cached_property
    def longest_headways(self) -> list[Floats]:
        """By way and place, in seconds."""
        windows = self.layout.windows
        return [longest_headways(self.rules, self.line, w, windows[w.direction]) for w in self.ways]

    @cached_property
    def most_units(self) -> float:
        """The line's fleet, if [rules] limits it."""
        limit = self.rules.settings.fleet.get(self.line.id)
        return float("inf") if limit is None else max(limit, self.rules.fleet_today[self.line.id])

    def turnaround(self, station: str) -> int:
        return int(self.scenario.units.turnaround[self.line.network.index[station]])

    def cautions(self) -> list[str]:
        return line_cautions(self.layout, self.ways, self.settings.shared_track)

    @property
    def ways(self) -> list[Way]:
        return [each.way for each in self.flows]

    @cached_property
    def gap(self) -> float:
        """The least seconds between two trains. A dwell longer than the separation sets it."""
        dwells = ((way.departure - way.arrival).max() for way in self.ways)
        return max(self.settings.separation, *dwells)

    def lay(self, genes: Genes) -> Laid:
        cycles = self.cycles(genes)
        return self.layout.lay(cycles, self._check(cycles)[0])

    def fault(self, genes: Genes) -> str:
        """Why the plan cannot be run however it is laid, and the cure; empty if it can."""
        return self._check(self.cycles(genes))[1]

    def _check(self, cycles: dict[int, Cycle]) -> tuple[tuple[float, float], str]:
        """The first of `DELAYS` with no fault; or else the first, with its fault."""
        # Plans that differ only in the lengths of their trains share an answer.
        times = [
            (t, p.departure.tobytes(), p.stops.tobytes())
            for c in cycles.values()
            for t, p in c.trains
        ]
        key = (*times, *(cycle.seconds for cycle in cycles.values()))
        if key not in self._checked:
            faults, whole = [], self._nearby_rules is self.rules
            for delays in DELAYS:
                faults.append(self._fault(self.layout.lay(cycles, delays, whole=whole)))
                if not faults[-1]:
                    break
            self._checked[key] = (DELAYS[0], faults[0]) if faults[-1] else (delays, "")
        return self._checked[key]

    def _fault(self, laid: Laid) -> str:
        wanted = laid.trains + laid.dropped
        if laid.dropped > MOST_DROPPED * wanted:
            return (
                f"finds room for only {laid.trains} of its {wanted} trains among those that keep "
                "their times; lower separation, or correct [tracks]"
            )
        if not (added := [b for b in self._nearby_rules.breaches(laid.timetable) if b.new]):
            return ""
        rules = Counter(breach.rule for breach in added)
        kinds = listed([f"{RULES[rule][0]} ({count})" for rule, count in rules.items()])
        cures = [CURES[rule] for rule in rules if rule in CURES] or ["loosen [rules]"]
        return f"adds {kinds}, first at {added[0].place}; {' and '.join(cures)} if that is allowed"

    def allowed(self, search: Search, plans: Sequence[Genes], least: int = 1) -> list[int]:
        """Which of the plans can be run. Told to stop, it ends once it has `least` of them."""
        rows: list[int] = []
        for row, genes in enumerate(plans):
            if (len(rows) >= least or row >= TRIES_WHEN_STOPPED) and search.should_stop():
                break
            search.progress(Progress("Checking the operating rules", row, len(plans)))
            if not self.fault(genes):
                rows.append(row)
        return rows

    def no_plan(self, search: Search, best: Genes) -> NoPlan:
        """The refusal when no plan that was laid can be run."""
        cut = " before the search was cut short" * bool(search.stopped)
        return NoPlan(f"No plan tried{cut} keeps the operating rules. The best {self.fault(best)}.")

    def require_trains(self) -> None:
        windows = [self.layout.windows[way.direction] for way in self.ways]
        if all(window.high <= window.low for window in windows):
            first, last = (to_clock(edge, short=True) for edge in self.period)
            raise InputError(
                f"{self.line.place}.line: from {first} to {last} the line has at most one "
                "train each way, so no service to replace. Set a [period] within its hours."
            )
        through = sum(len(window.through) for window in windows)
        if through > sum(len(window.replaced) for window in windows):
            raise NoPlan(
                f"Most of the line's trips in these hours ({through}) belong to through trains, "
                'which this model cannot plan. Use model = "retime", which moves them as one.'
            )

    def require_room(self) -> None:
        """A comparison with a plain service that lacks most of its trains would mean nothing."""
        laid = self.layout.lay(self.cycles(self.plain), whole=False)
        if laid.dropped > laid.trains:
            own = set[str]().union(*(window.replaced for window in self.layout.windows.values()))
            breaches = self.rules.breaches(self.scenario.timetable)
            close = own & {trip for b in breaches if b.rule == "separation" for trip in b.trips}
            today = f"Today {len(close)} of the line's {len(own)} come closer. " * bool(close)
            raise NoPlan(
                f"With {self.settings.separation} s between trains, other lines and branches leave "
                f"room for only {laid.trains} of the plain service's {laid.trains + laid.dropped}. "
                f"{today}Lower separation, or say under [tracks] if the line has its own track."
            )

    def timetable(self, genes: Genes) -> Timetable:
        return self.lay(genes).timetable

    def baseline(self) -> Timetable:
        return self.timetable(self.plain)

    def offers(self, timetable: Timetable) -> list[flows.Offer]:
        return [flows.offer(self.line, t, timetable, self.period) for t in self.ways]

    def simulated_hours(self, result: Result) -> float:
        """Passengers' hours of waiting for and riding the planned directions' trains."""
        return flows.simulated_hours(self.line, self.ways, result)
