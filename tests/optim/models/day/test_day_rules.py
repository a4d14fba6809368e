"""Day plans under the operating rules."""

import threading

import numpy as np
import pytest

from optim.models.day.limits import faults
from optim.models.day.model import HURRIED_FRONT
from optim.models.day.nscma import first_generation
from optim.search.loop import Search
from optim.search.problem import NoPlan
from sim import load
from tests.optim.models.day.support import model_of, write_day
from tests.optim.models.railways import random_railway
from tests.support import line

ROOMY = {"terminal_trains": dict.fromkeys("AC", 9)}


def one_line(folder, route, rules=ROOMY, **keys):
    return model_of(load(write_day(folder, {"1": route}, tables={"rules": rules}, **keys)))


def sparsest(model):
    """The departures from A of the plan with the fewest trains."""
    plans = first_generation(model.flow, np.random.default_rng(0), 8, boundaries=True)
    timetable = min(map(model.timetable, plans), key=len)
    assert model.rules.allow(timetable)
    return np.sort([trip.departures[0] for trip in timetable.trips() if trip.stations[0] == "A"])


def test_on_random_railways_the_search_ends_and_no_plan_adds_a_breach(tmp_path):
    planned = []
    for seed in range(5):
        tables = {"rules": {"grid": 60}} if seed == 4 else {}
        keys = {"model": "day", "evaluations": 100, "mode": "atopo" if seed == 1 else "stopo"}
        study = random_railway(tmp_path / str(seed), seed, tables, **keys)
        try:
            model = model_of(study)
        except NoPlan:
            continue
        planned += model.lines
        found, rules = model.solve(Search(seed)), study.rules(limit_fleet=False)
        assert all(rules.allow(model.timetable(genes)) for genes in found.genes)
        today, plan = (
            [trip for trip in timetable.trips() if trip.line in model.kept]
            for timetable in (study.timetable, model.timetable(found.genes[0]))
        )
        assert today == plan
        assert ("Left as they run today" in " ".join(model.cautions())) == bool(model.kept)
    assert set(planned) == {"red", "blue", "green"}


def test_two_lines_on_one_track_are_planned_together_and_kept_apart(tmp_path):
    lines = {"1": line("ABCD", headway=600), "2": line("EBCF", headway=600, first="07:05")}
    rules = {"separation": 100, "terminal_trains": dict.fromkeys("ADEF", 9)}
    model = model_of(load(write_day(tmp_path, lines, tables={"rules": rules})))
    plans = first_generation(model.flow, np.random.default_rng(0), 20, boundaries=True)
    sound = ~faults(plans, model.flow.limits).any(axis=1)
    assert not model.kept and 0 < sound.sum() < len(plans)
    assert [model.rules.allow(model.timetable(genes)) for genes in plans] == sound.tolist()
    for genes in plans[sound]:
        trips = model.timetable(genes).trips()
        at_b = sorted(trip.departures[1] for trip in trips if trip.stations[1] == "B")
        assert np.diff(at_b).min() >= 100


def test_one_long_gap_today_does_not_license_long_gaps_all_day(tmp_path):
    late = {"first": "09:42", "last": "09:48", "headway": 360}
    gaps = np.diff(times := sparsest(one_line(tmp_path, line("ABC", headway=360, services=[late]))))
    assert gaps[times[1:] <= 9 * 3600].max() == 540


@pytest.mark.parametrize(
    ("rules", "keys", "longest"),
    [
        ({}, {}, 450),
        ({}, {"max_headway": 900}, 900),
        ({"gap_factor": 2}, {"max_headway": 900}, 600),
        ({"longest_gap": [{"seconds": 360}]}, {"max_headway": 900}, 360),
    ],
)
def test_max_headway_replaces_the_default_gap_but_no_written_one(tmp_path, rules, keys, longest):
    assert (
        np.diff(sparsest(one_line(tmp_path, line("ABC"), ROOMY | rules, **keys))).max() == longest
    )


def test_trains_from_midnight_still_leave_at_midnight_both_ways(tmp_path):
    model = one_line(tmp_path, line("ABC", first="00:00", headway=600))
    assert sparsest(model)[0] == 0


def test_a_written_fleet_binds(tmp_path):
    model = one_line(tmp_path, line("ABC"), ROOMY | {"fleet": {"1": 4}}, min_headway=120)
    assert model.front(model.solve(Search())).units_1.max() == 4


def test_a_railway_of_branches_is_refused_with_the_reason(tmp_path):
    short = [{"headway": 300, "to": "C"}, {"headway": 300, "from": "B", "offset": 250}]
    with pytest.raises(NoPlan, match="no train runs its whole length"):
        one_line(tmp_path, line("ABCD", headway=None, services=short), {})


def test_a_stop_cuts_the_simulation_of_the_front_short(tmp_path):
    model, stop, seen = model_of(load(write_day(tmp_path, min_headway=120))), threading.Event(), []

    def watch(progress):
        if progress.label == "Simulating the front":
            stop.set()
            seen.append(progress)

    found = model.solve(Search(progress=watch, stop=stop))
    assert len(found.genes) <= HURRIED_FRONT < seen[0].total
