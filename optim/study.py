"""One optimisation from end to end: search, confirm on SimPy, measure the gain."""

import os
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from optim.evidence.gain import measure_gain
from optim.evidence.keep_today import KeepToday, allowed_row
from optim.evidence.outcome import Outcome, gain_in_words
from optim.models.registry import MODELS, explain, read_model
from optim.search.checkpoint import Checkpoint, fingerprint
from optim.search.loop import Found, Progress, Search
from optim.search.oracle import Oracle
from optim.search.problem import NoPlan, Problem
from sim.common.errors import InputError
from sim.common.workers import open_workers
from sim.scenario.loading import Scenario


def optimise(
    scenario: Scenario,
    *,
    settings: dict[str, Any] | None = None,
    model: type[Problem] | None = None,
    engine: str | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    caution: Callable[[str], None] | None = None,
) -> Outcome:
    """Searches for a better plan. `settings` overrides keys of the scenario's [optimise] table.

    Setting `stop` or reaching `time_limit` (seconds) ends the search with the best plan so far.
    `caution` is called before the search with each thing that a planner should hear first.
    """
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds above 0.")
    table = scenario.settings.optimise | (settings or {})
    if model is not None:
        # The scenario's keys may be another model's, and a class has no name to go by in a file.
        table = {k: v for k, v in table.items() if k in model.Settings.model_fields} | (
            settings or {}
        )
        table["model"] = model.__name__
    kept = scenario.settings.model_copy(update={"optimise": {} if model else table})
    oracle = Oracle(replace(scenario, settings=kept), engine, seed)
    model, keys = read_model(table, scenario.path, model)
    try:
        problem = model(oracle, keys)
    except NoPlan as refusal:
        problem = KeepToday(oracle, keys, str(refusal))
    cautions = problem.cautions()
    if caution:
        for text in cautions:
            caution(text)
    inputs = fingerprint(oracle.scenario, table, oracle.seed) if checkpoint else ""
    record = Checkpoint(Path(checkpoint) if checkpoint else None, inputs, resume)
    with open_workers(workers, cluster) as pool:
        search = Search(oracle.seed, pool, record, time_limit, progress, stop)
        search.notes += cautions
        return conclude(problem, search)


def make_problem(
    oracle: Oracle, table: dict[str, Any] | None = None, model: type[Problem] | None = None
) -> Problem:
    """The model that `table` names, ready to search. It defaults to the scenario's [optimise]."""
    scenario = oracle.scenario
    model, settings = read_model(table or scenario.settings.optimise, scenario.path, model)
    return model(oracle, settings)


def conclude(problem: Problem, search: Search) -> Outcome:
    """Solves the problem, then any alternatives it has, and gathers the evidence for each."""
    try:
        found = problem.solve(search)
        row = _choose(problem, found, search)
    except NoPlan as refusal:
        problem = KeepToday(problem.oracle, problem.settings, str(refusal))
        found, row = problem.solve(search), 0
    solved = {"": (problem, found, row, search.evaluations, search.seconds)}
    for name, each in problem.alternatives().items():
        evaluations, seconds = search.evaluations, search.seconds
        try:
            found = each.solve(search)
        except NoPlan as refusal:
            search.notes.append(f"There is no plan for {name}. {refusal}")
            continue
        row = _pick(each, len(found.genes)) if each.settings.pick else each.choose(found)
        solved[name] = each, found, row, search.evaluations - evaluations, search.seconds - seconds

    outcomes, baseline, oracle = {}, None, problem.oracle
    for name, (each, found, row, evaluations, seconds) in solved.items():
        search.progress(Progress("Confirming on SimPy", 0, 2))
        baseline = baseline or oracle.confirm(each.baseline(), replan=each.replan)
        best = oracle.confirm(each.timetable(found.genes[row]), replan=each.replan)
        search.progress(Progress("Measuring on fresh passengers", 1, 2))
        gain = measure_gain(each, baseline, best, search.workers)
        facts = (gain, evaluations, seconds, search.stopped, each.front(found))
        outcome = outcomes[name] = Outcome(each, found, row, baseline, best, *facts)
        outcome.verdict = gain_in_words(gain, gain.objective.replace("_", " "))
        if isinstance(each, KeepToday):
            outcome.verdict = f"Keep today's timetable. {each.reason}"
        outcome.labels = {key: key.replace("_", " ").capitalize() for key in each.objectives}
        outcome.notes += dict.fromkeys(search.notes)
        if found.scores[row, -1] > 0:
            outcome.notes.append("No plan that keeps every rule was found; this one breaks least.")
        if search.stopped:
            outcome.notes.append(
                f"The search was cut short ({search.stopped}); this is the best plan so far. "
                "Run again with --resume to finish it."
            )
    main = outcomes.pop("")
    main.alternatives = outcomes
    for outcome in (*outcomes.values(), main):
        explain(outcome)
    return main


def _choose(problem: Problem, found: Found, search: Search) -> int:
    """The row to report. Unless the user picked it, it adds no breach of rules that bind."""
    if problem.settings.pick and not isinstance(problem, KeepToday):
        return _pick(problem, len(found.genes))
    chosen = problem.choose(found)
    bundled = type(problem).__module__.rpartition(".")[0] in MODELS.values()
    if not bundled and "rules" not in problem.scenario.settings.model_fields_set:
        return chosen
    if (row := allowed_row(problem, found, chosen)) != chosen:
        search.notes.append(
            f"The model's own choice, plan {chosen + 1}, adds a breach of the operating rules. "
            "This is the nearest plan that adds none."
        )
    return row


def _pick(problem: Problem, plans: int) -> int:
    pick = problem.settings.pick
    if pick > plans:
        raise InputError(
            f"{problem.scenario.path}: optimise.pick: there is no plan {pick}. Pick one from 1 to "
            f"{plans}, and run again with --resume."
        )
    return int(pick) - 1
