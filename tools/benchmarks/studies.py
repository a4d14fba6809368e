"""The connection studies that several benchmarks run."""

from collections.abc import Callable
from typing import Any

from optim.models.connections.problem import Connections
from optim.search.oracle import Oracle
from optim.study import make_problem
from sim.scenario.loading import Scenario, load
from tools.benchmarks.harness import bengaluru, scenario_of, shared

HEADWAYS = {"min_headway": 120, "max_headway": 720}


def bart_day(**tables: Any) -> Scenario:
    """The real timetable and demand of 2016-03-31, with 1,000 a train assumed."""
    data = {
        "name": "BART",
        "timetable": {"gtfs": "gtfs.zip", "date": "2016-03-31", "hold_timed": True},
        "trains": {"capacity": 1000},
        "demand": {"file": "od_2016-03-31.csv", "times": "exit"},
    }
    return scenario_of(data | tables, shared("data/bart-2016"))


def bart_off_peak() -> Scenario:
    period = {"start": "12:00", "end": "13:00"}
    return bart_day(period=period, optimise={"min_headway": 120, "max_headway": 1200})


STUDIES: dict[str, Callable[[], Scenario]] = {
    "Suzhou off-peak (modelled)": lambda: load("suzhou-off-peak"),
    "Suzhou peak (modelled)": lambda: load("suzhou-peak"),
    "Bengaluru off-peak": lambda: bengaluru(("12:00", "13:00"), mode="off-peak", **HEADWAYS),
    "Bengaluru peak": lambda: bengaluru(("09:00", "10:00"), mode="peak", **HEADWAYS),
    "BART off-peak": bart_off_peak,
}
SUZHOU_OFF_PEAK, SUZHOU_PEAK, BENGALURU_OFF_PEAK, BENGALURU_PEAK, BART = STUDIES


def problem_of(study: str) -> Connections:
    problem = make_problem(Oracle(STUDIES[study]()))
    assert isinstance(problem, Connections)
    return problem
