"""A plan against today, on cases whose answers are known."""

import datetime
from dataclasses import replace

import pandas as pd
import pytest

from optim import optimise
from optim.evidence.audit import rounded_lines
from optim.evidence.effort import choose_effort
from optim.search.oracle import Oracle
from optim.search.settings import SearchSettings
from sim import load
from tests.optim.evidence.support import STILL, giving, shuttle, without_the_first
from tests.sim.gtfs.feeds import write
from tests.support import line, summary_of, write_rows, write_scenario
from tools.output.save import save
from tools.serve.overview import _plan


def quicker(seconds):
    def edit(trips):
        ends = [(t.arrivals[0], t.arrivals[1] - seconds) for t in trips]
        return [replace(t, arrivals=e, departures=e) for t, e in zip(trips, ends, strict=True)]

    return edit


def doubled(trips):
    return trips + [replace(trip.shifted(150), id=f"{trip.id}b") for trip in trips]


def test_ten_seconds_for_each_of_3600_are_ten_hours_whatever_is_assumed(tmp_path):
    class Parted(giving(quicker(10))):
        judged_on_hours = True

        def partial_plans(self, genes):
            return {"half": giving(quicker(5)).timetable(self, genes)}

    outcome = optimise(shuttle(tmp_path, rules={"first_and_last": False}), model=Parted)
    evidence = outcome.evidence
    assert outcome.recommended and outcome.verdict.startswith("Recommended")
    ends = (
        "",
        "_on_time",
        "_twice_the_noise",
        "_less_capacity",
        "_unlimited_capacity",
        "_arriving",
    )
    assert [evidence.summary[f"hours_saved{end}"] for end in ends] == pytest.approx([10] * 6)
    assert (evidence.seconds_a_passenger, evidence.partial_plans["half"]) == pytest.approx((10, 5))
    assert outcome.gain.fresh == pytest.approx(10 / evidence.hours_today)
    assert evidence.by_hour.hours_saved.tolist() == pytest.approx([10 * 5 / 6, 10 / 6], abs=0.3)
    assert evidence.by_line.to_numpy().tolist() == [["L", 3600, 10]]
    assert evidence.by_station.to_numpy().tolist() == [["A", 3600, 10]]
    assert evidence.spread.passengers.tolist() == [0, 0, 0, 0, 3600, 0, 0, 0, 0]
    assert "day-to-day change is untested" in evidence.method


def test_twice_the_trains_halve_the_wait_and_are_a_trade_off(tmp_path):
    evidence = (outcome := optimise(shuttle(tmp_path), model=giving(doubled))).evidence
    assert evidence.hours_saved_on_time == pytest.approx(75, rel=0.05)
    # The mean wait is (h² + the gaps' variance) / 2h, and a gap's variance is twice a train's.
    noisy = [(300**2 + 2 * sd**2) / 600 - (150**2 + 2 * sd**2) / 300 for sd in (20, 40)]
    assert evidence.hours_saved_ci95[0] < noisy[0] < evidence.hours_saved_ci95[1]
    assert evidence.hours_saved_twice_the_noise == pytest.approx(noisy[1], abs=3)
    assert not outcome.recommended and outcome.answer.startswith("A trade-off")
    assert outcome.audit.train_hours.plan == pytest.approx(50 * 100 / 3600, abs=0.01)


def test_a_gain_that_rests_on_capacity_shows_it(tmp_path):
    def longer(trips):
        return [replace(trip, capacity=1000) for trip in trips]

    study = shuttle(tmp_path, trains={"capacity": 280}, running=STILL)
    evidence = optimise(study, model=giving(longer)).evidence
    assert evidence.hours_saved_less_capacity > evidence.hours_saved > 100
    assert evidence.hours_saved > 3 * evidence.hours_saved_more_capacity
    assert evidence.hours_saved_unlimited_capacity == pytest.approx(
        0, abs=0.2 * evidence.hours_saved
    )


def test_a_loss_is_called_one_and_lost_passengers_are_shown_apart(tmp_path):
    def ending_early(trips):
        return [trip for trip in quicker(10)(trips) if trip.departures[0] < 9 * 3600]

    def held(trips):
        return quicker(-10)(without_the_first(trips))

    study = shuttle(tmp_path, [("08:56", "08:57", "A", "B", 10), ("08:00", "08:30", "A", "B", 360)])
    outcome = optimise(study, model=giving(ending_early))
    evidence = outcome.evidence
    assert (evidence.undelivered_today, evidence.undelivered_plan) == (0, 10)
    assert evidence.hours_saved_arriving == pytest.approx(1)
    assert evidence.hours_saved_delivery == pytest.approx(-10 * (7200 - 310) / 3600, abs=0.1)
    assert not outcome.recommended and "last trains earlier" in outcome.answer

    def slow_but_roomy(trips):
        return [replace(t, capacity=2000) for t in quicker(-10)(trips)]

    crowded = shuttle(tmp_path, trains={"capacity": 320})
    loss = optimise(crowded, model=giving(lambda trips: quicker(-60)(slow_but_roomy(trips))))
    assert loss.finding == "loss" and loss.verdict.startswith("A loss")
    assert loss.best.summary["left_behind"] < loss.today.summary["left_behind"]
    assert "better" not in [tile.get("tone") for tile in _plan(loss)["tiles"]]

    save(optimise(study, model=giving(held)), tmp_path / "out", report=False)
    summary, breaches = summary_of(tmp_path / "out"), pd.read_csv(tmp_path / "out/breaches.csv")
    assert summary["audit"]["breaches"]["first_train"] == {"today": 0, "plan": 2, "new": 2}
    assert breaches.amount.tolist() == [300, 310] and breaches.new.all()  # at A, and at B
    assert summary["recommended"] is False and summary["today"]["delivered"] == 370


def test_fewer_trains_are_recommended_only_at_no_cost_in_hours(tmp_path):
    def thinned(at):
        return giving(lambda trips: [t for t in trips if t.departures[0] != at])

    study = shuttle(tmp_path, rules={"gap_factor": 2})
    assert optimise(study, model=thinned(8 * 3600 + 2700)).recommended
    assert optimise(study, model=thinned(8 * 3600)).finding == "trade-off"


def test_a_search_that_hardly_began_does_not_say_keep_today(tmp_path):
    class Stopped(giving(list)):
        def solve(self, search):
            search.evaluations, search.stopped = 3, "time limit"
            return super().solve(search)

    study, heard = shuttle(tmp_path), []
    outcome = optimise(study, model=Stopped, time_limit=1, announce=heard.append)
    assert "only 3 plans" in outcome.verdict and "Keep today" not in outcome.verdict
    assert "will add roughly" in heard[0]
    whole = optimise(study, model=giving(list))
    assert whole.finding == "keep today" and whole.evidence.hours_saved_ci95 == (0, 0)
    assert whole.today is whole.best


def test_no_gain_is_above_the_whole(tmp_path):
    class Profit(giving(quicker(50))):
        def score(self, result):
            score = super().score(result)
            return score._replace(objectives=(score.objectives[0] - 3600 * 240,))

    gain = optimise(shuttle(tmp_path), model=Profit).gain
    assert (gain.fitted, gain.fresh, gain.fresh_ci95[1]) == (1, 1, 1)


@pytest.mark.parametrize(("second", "rounded"), [("00", True), ("30", False)])
def test_times_in_whole_minutes_are_noticed(tmp_path, second, rounded):
    feed = write(tmp_path, {"t R": f"A 08:00 B 08:02:{second} C 08:05"})
    path = write_scenario(tmp_path, [("07:50", "A", "B")], timetable={"gtfs": str(feed)})
    assert bool(rounded_lines(load(path))) == rounded


def test_a_large_day_takes_few_draws_and_holds_few_at_once(tmp_path):
    problem = giving(list)(Oracle(shuttle(tmp_path, lines={"L": line("AB")})), SearchSettings())
    assert problem.oracle.passengers == 3600 and choose_effort(problem).draws == 10
    problem.oracle.passengers = 10_000_000
    assert choose_effort(problem)[::3] == (3, 1)


def test_the_evidence_is_of_the_days_held_out(tmp_path):
    class Holding(giving(quicker(36))):
        holds_out_days = True

    dates = [datetime.date(2025, 8, day) for day in (4, 5, 6)]
    path = write_scenario(tmp_path, [], lines={"L": line("AB")}, demand={"date": dates})
    trips = [(f"{day} 08:00:{i:02}", "A", "B") for day in dates for i in range(10 * day.day - 20)]
    write_rows(tmp_path / "demand.csv", ["time", "origin", "destination"], trips)
    held, seen = (optimise(load(path), model=m).evidence for m in (Holding, giving(quicker(36))))
    assert held.hours_saved_by_day == pytest.approx({"2025-08-05": 0.3})
    assert held.days_held_out and "2025-08-05, which the search never saw" in held.method
    assert list(seen.hours_saved_by_day.values()) == pytest.approx([0.2, 0.3, 0.4])
    assert seen.hours_saved == pytest.approx(0.3) and not seen.days_held_out
