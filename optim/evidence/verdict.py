"""Should the plan be run instead of today's timetable? Docs: docs/reference/evidence.md."""

from typing import Literal

from optim.evidence.audit import Audit
from optim.evidence.hours import Evidence
from optim.evidence.keep_today import breaches_in_words
from sim.common.wording import counted

Finding = Literal["recommended", "trade-off", "loss", "keep today", "undecided"]


def judge(audit: Audit, evidence: Evidence) -> Finding:
    """A plan that makes no reliable difference is no reason to change: "keep today"."""
    low, high = evidence.hours_saved_ci95
    dearer, cheaper = max(audit.changes) > 0, min(audit.changes) < 0
    if low <= 0 and not cheaper:
        return "loss" if high < 0 or dearer or audit.added else "keep today"
    if audit.added or dearer or evidence.hours_saved < 0:
        return "trade-off"
    return "recommended"


def verdict_in_words(finding: Finding, audit: Audit, evidence: Evidence) -> str:
    """For a plan that differs from today."""
    lead = {
        "recommended": "Recommended: against today, the plan",
        "trade-off": "A trade-off, not recommended as it stands: against today, the plan",
        "loss": "A loss, not recommended: against today, the plan",
    }.get(finding, "Keep today's timetable: the plan may as well be a loss as a gain. It")
    rules = "It adds no breach of the operating rules."
    if audit.added:
        rules = f"It adds breaches of the operating rules: {breaches_in_words(audit.added)}."
    return f"{lead} {_time(evidence)}, with {_means(audit)}. {rules}"


def amount(value: float) -> str:
    """Hours, seconds or kilometres, to a tenth where they are few."""
    return f"{round(value, 1) + 0.0:,.{1 if abs(value) < 100 else 0}f}"


def _time(evidence: Evidence) -> str:
    hours, (low, high) = evidence.hours_saved, evidence.hours_saved_ci95
    if low == high == 0:
        return "leaves passengers' time unchanged"
    verb = "saves" if hours >= 0 else "costs"
    if hours < 0:
        hours, low, high = -hours, -high, -low
    return (
        f"{verb} {amount(hours)} passenger-hours (95% interval {amount(low)} to {amount(high)}), "
        f"or {amount(abs(evidence.seconds_a_passenger))} s a passenger"
    )


def _means(audit: Audit) -> str:
    day, period, work = audit.changes
    units = f"the same {counted(audit.units.today, 'unit')}"
    if day:
        units = f"{counted(abs(day), 'unit')} {'more' if day > 0 else 'fewer'}"
    if period != day and period:
        units += f" ({abs(period):.0f} {'more' if period > 0 else 'fewer'} in the period)"
    what = "train-km" if audit.train_km else "train-hours"
    if not work:
        return f"{units} and the same {what}"
    return f"{units} and {amount(abs(work))} {what} {'more' if work > 0 else 'fewer'}"
