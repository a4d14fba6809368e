"""The part of a Problem that both single-line models share."""

from abc import abstractmethod
from collections.abc import Collection
from functools import cached_property

from optim.models.single_line import flows
from optim.models.single_line.layout import Cycle, Laid, Layout
from optim.models.single_line.line import PlannedLine, Way, read_line
from optim.models.single_line.settings import LineSettings
from optim.search.oracle import Oracle
from optim.search.problem import Problem
from optim.search.strategy import Genes
from sim.common.clock import HOUR, to_clock
from sim.common.errors import InputError
from sim.railway.timetable import Timetable
from sim.results.result import Result


class LineProblem(Problem):
    """Plans one line's trains, and compares them with a plain service that stops everywhere."""

    plain: Genes
    prices: tuple[str, ...]  # the settings that are in money

    def __init__(self, oracle: Oracle, settings: LineSettings) -> None:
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

    @abstractmethod
    def cycles(self, genes: Genes) -> dict[int, Cycle]:
        """The plan's repeating trains, by direction."""

    def passing_stations(self, line: PlannedLine) -> Collection[str]:
        return ()

    @property
    def ways(self) -> list[Way]:
        return [each.way for each in self.flows]

    @cached_property
    def gap(self) -> float:
        """The least seconds between two trains. A dwell longer than the separation sets it."""
        dwells = ((way.departure - way.arrival).max() for way in self.ways)
        return max(self.settings.separation, *dwells)

    def lay(self, genes: Genes) -> Laid:
        return self.layout.lay(self.cycles(genes))

    def require_room(self) -> None:
        """A comparison with a plain service that lacks most of its trains would mean nothing."""
        if all(high <= low for low, high in self.layout.window.values()):
            first, last = (to_clock(edge, short=True) for edge in self.period)
            raise InputError(
                f"{self.line.place}.line: from {first} to {last} the line has at most one "
                "train each way, so no service to replace. Set a [period] within its hours."
            )
        laid = self.lay(self.plain)
        if laid.dropped > laid.trains:
            raise InputError(
                f"{self.line.place}.separation: with {self.settings.separation} s between "
                f"trains, other lines and branches leave room for only {laid.trains} of the plain "
                f"service's {laid.trains + laid.dropped}. Lower it, or set shared_track = false if "
                "the line has its own track."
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
