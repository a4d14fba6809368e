"""The part of a Problem that both single-line models share."""

from abc import abstractmethod
from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optim.evidence.outcome import Outcome
from optim.models.single_line import flows
from optim.models.single_line.corridor import Corridor, Track, read_corridor
from optim.models.single_line.layout import Cycle, Laid, Layout
from optim.models.single_line.settings import LineSettings
from optim.search.oracle import Oracle
from optim.search.problem import Genes, Problem
from sim.common.clock import HOUR, to_clock
from sim.common.errors import InputError
from sim.railway.timetable import Timetable
from sim.results.result import Result

BASELINE = (
    "The baseline is the plain service, not today's timetable. Its GTFS is in plain/; gtfs.zip "
    "holds the plan, even if plain is best."
)


class LineProblem(Problem):
    """Plans one line's trains, and compares them with a plain service that stops everywhere."""

    plain: Genes
    prices: tuple[str, ...]  # the settings that are in money

    def __init__(self, oracle: Oracle, settings: LineSettings) -> None:
        super().__init__(oracle, settings)
        self.corridor = corridor = read_corridor(self.scenario, settings)
        today = oracle.run(self.scenario.timetable)
        self.period = flows.study_period(corridor, today)
        self.hours = (self.period[1] - self.period[0]) / HOUR
        self.line_flows = flows.read_flows(corridor, today, self.hours)
        self.flows = self.line_flows  # of the directions that the model plans
        self.layout = Layout(
            self.scenario, corridor, settings, self.period, self.passing_stations(corridor)
        )
        self.notes = list(corridor.notes)

    @abstractmethod
    def cycles(self, genes: Genes) -> dict[int, Cycle]:
        """The plan's repeating trains, by direction."""

    def passing_stations(self, corridor: Corridor) -> Collection[str]:
        return ()

    @property
    def tracks(self) -> list[Track]:
        return [each.track for each in self.flows]

    @cached_property
    def gap(self) -> float:
        """The least seconds between two trains. A dwell longer than the separation sets it."""
        dwells = ((track.departure - track.arrival).max() for track in self.tracks)
        return max(self.settings.separation, *dwells)

    def lay(self, genes: Genes) -> Laid:
        return self.layout.lay(self.cycles(genes))

    def require_room(self) -> None:
        """A comparison with a plain service that lacks most of its trains would mean nothing."""
        if all(high <= low for low, high in self.layout.window.values()):
            first, last = (to_clock(edge, short=True) for edge in self.period)
            raise InputError(
                f"{self.corridor.place}.line: from {first} to {last} the line has at most one "
                "train each way, so no service to replace. Set a [period] within its hours."
            )
        laid = self.lay(self.plain)
        if laid.dropped > laid.trains:
            raise InputError(
                f"{self.corridor.place}.separation: with {self.settings.separation} s between "
                f"trains, other lines and branches leave room for only {laid.trains} of the plain "
                f"service's {laid.trains + laid.dropped}. Lower it, or set shared_track = false if "
                "the line has its own track."
            )

    def timetable(self, genes: Genes) -> Timetable:
        return self.lay(genes).timetable

    def baseline(self) -> Timetable:
        return self.timetable(self.plain)

    def offers(self, timetable: Timetable) -> list[flows.Offer]:
        return [flows.offer(self.corridor, t, timetable, self.period) for t in self.tracks]

    def simulated_hours(self, result: Result) -> float:
        return flows.simulated_hours(self.corridor, self.tracks, result)

    def explain(self, outcome: Outcome) -> None:
        today = self.oracle.run(self.scenario.timetable)
        results = {"today": today, "plain": outcome.baseline, "plan": outcome.best}
        outcome.timetables["plain"] = outcome.baseline.planned
        outcome.tables["sections"] = self._sections(results)
        outcome.tables["trip_lengths"] = flows.trip_lengths(self.line_flows)
        outcome.details["line"] = self.corridor.line
        outcome.details["flows"] = flows.diagnostics(self.line_flows, self.settings.long_trip_km)
        outcome.details["services"] = {name: self._service(r) for name, r in results.items()}
        outcome.notes += [BASELINE, *self.notes, *self._layout_notes(self.lay(outcome.genes))]
        outcome.notes += [*_warnings(**outcome.details["services"]), self._price_note()]

    def _price_note(self) -> str:
        settings = self.settings
        note = "Prices: " + ", ".join(f"{key} = {getattr(settings, key):g}" for key in self.prices)
        if unset := [key for key in self.prices if key not in settings.model_fields_set]:
            note += (
                f". The verdict turns on them, and the defaults are in yuan: set "
                f"{', '.join(unset)} under [optimise] in your own money"
            )
        penalty = self.scenario.settings.undelivered.seconds
        return f"{note}. A passenger who never arrives counts as {penalty:,} s."

    def _service(self, result: Result) -> dict[str, Any]:
        offers, summary = self.offers(result.planned), result.summary
        pairs = zip(offers, self.tracks, strict=True)
        return {
            "trains_per_hour": max(float(offer.trains.max()) for offer in offers),
            "place_km_per_hour": sum(float(offer.places @ track.km) for offer, track in pairs),
            "units": int(result.fleet.set_index("line").units[self.corridor.line]),
            "simulated_h": self.simulated_hours(result),
            "network_h": result.passenger_seconds / HOUR,
            "left_behind": summary["left_behind"],
        }

    def _sections(self, results: dict[str, Result]) -> pd.DataFrame:
        tables, corridor = [], self.corridor
        for each in self.line_flows:
            track = each.track
            table = {
                "direction": np.full(len(track.km), track.direction),
                "from": track.stations[:-1],
                "to": track.stations[1:],
                "km": track.km,
                "flow": each.sections,
            }
            for name, result in results.items():
                offer = flows.offer(corridor, track, result.planned, self.period)
                _, fullest = flows.simulated_loads(corridor, track, result, self.period)
                table |= {f"places_{name}": offer.places, f"fullest_{name}": fullest}
            tables.append(pd.DataFrame(table))
        return pd.concat(tables, ignore_index=True).round(3)

    def _layout_notes(self, laid: Laid) -> list[str]:
        first, last = (to_clock(edge(laid.span), short=True) for edge in (min, max))
        notes = [
            f"The plan and the plain service replace the line's trains that start from {first} to "
            f"{last}, so that the period's passengers meet no others. All other trains keep their "
            "times."
        ]
        if laid.moved or laid.dropped:
            notes.append(
                f"To keep {self.settings.separation} s from the other trains, the plan moves "
                f"{laid.moved or 'none'} of its {laid.trains + laid.dropped} and leaves out "
                f"{laid.dropped or 'none'}."
            )
        if self.layout.sharing:
            names = ", ".join(
                sorted(self.corridor.network.line(i).name for i in self.layout.sharing)
            )
            notes.append(
                f"The line is taken to share its track with {names}. If it has its own, set "
                "optimise.shared_track = false."
            )
        if self.scenario.settings.period is None:
            notes.append(
                "The scenario has no [period], so one service is planned for the average hour of "
                "all its demand. Give a period to plan for a peak."
            )
        return notes


def _warnings(today: dict[str, Any], plain: dict[str, Any], plan: dict[str, Any]) -> list[str]:
    """What the objectives do not price."""
    notes = []
    if max(plan["units"], plain["units"]) > today["units"]:
        notes.append(
            f"The plan needs {plan['units']} trains on the line and the plain service "
            f"{plain['units']}; today's timetable needs {today['units']}."
        )
    if max(plan["left_behind"], plain["left_behind"]) > today["left_behind"]:
        notes.append(
            f"Full trains leave {plan['left_behind']:,} people behind in the plan and "
            f"{plain['left_behind']:,} in the plain service, against {today['left_behind']:,} "
            "today. A lower max_load keeps more room."
        )
    return notes
