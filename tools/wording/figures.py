"""Figures in plain words, for the terminal and the report alike."""

from typing import TYPE_CHECKING, Any

from sim.common.clock import to_clock
from sim.results.measures import platform_limits
from sim.results.result import Result

if TYPE_CHECKING:
    from optim.evidence.outcome import Outcome

COMPARED = {
    "mean_wait_s": "Mean wait, whole network",
    "mean_transfer_wait_s": "Mean wait at a change of trains",
    "mean_journey_s": "Mean journey",
    "left_behind": "People left behind by a full train",
    "stranded": "Times left behind, whole network",
    "undelivered": "People who never arrive",
    "peak_platform_crowd": "Largest platform crowd",
    "fleet": "Trains needed",
}
FITTED = "The table shows the passengers of the search, so the verdict is the fairer figure."


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds)), 60)
    return "-" * (round(seconds) < 0) + (f"{minutes} min {rest:02} s" if minutes else f"{rest} s")


def number(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if float(value).is_integer() or abs(value) >= 10_000:
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"


def figure(key: str, value: Any) -> str:
    """A key that ends in `_s` holds seconds."""
    return duration(value) if key.endswith("_s") else number(value)


def change(before: float, after: float, key: str = "") -> str:
    """A percentage; from zero, the `figure` for `key`."""
    if before == after:
        return "same"
    if not before:
        return ("+" if after > 0 else "") + figure(key, after)
    return f"{(after - before) / abs(before):+.1%}"


def compared_rows(
    before: dict[str, Any], after: dict[str, Any], labels: dict[str, str]
) -> list[list[str]]:
    pairs = ((key, label, before[key], after[key]) for key, label in labels.items())
    return [
        [label, figure(key, old), figure(key, new), change(old, new, key)]
        for key, label, old, new in pairs
    ]


def outcome_rows(outcome: "Outcome") -> list[list[str]]:
    summary = outcome.summary
    return compared_rows(
        summary["baseline"], summary["best"], outcome.labels | COMPARED | outcome.labels
    )


def result_rows(result: Result) -> list[list[str]]:
    summary = result.summary
    rows = [
        ["Passengers", number(summary["passengers"])],
        ["Delivered", number(summary["delivered"])],
    ]
    rows += [[f"Skipped: {why}", number(n)] for why, n in summary["skipped_by_reason"].items()]
    rows.append(["Changes of train", number(summary["transfers"])])
    return rows + [[label, figure(key, summary[key])] for key, label in COMPARED.items()]


def period_in_words(result: Result) -> str:
    period = result.scenario.settings.period
    if period is None:
        return "over the whole day"
    return (
        f"entering from {to_clock(period.start, short=True)} to {to_clock(period.end, short=True)}"
    )


def result_verdict(result: Result) -> str:
    summary = result.summary
    if not summary["delivered"] + summary["undelivered"]:
        return (
            f"There are no passengers {period_in_words(result)}. Check the period and the demand."
        )
    text = (
        f"{summary['delivered']:,} passengers {period_in_words(result)} arrive, after waiting "
        f"{duration(summary['mean_wait_s'])} on average. "
    )
    left = summary["left_behind"]
    text += f"A full train leaves {left:,} behind." if left else "Nobody is left behind."
    if summary["undelivered"]:
        text += f" {summary['undelivered']:,} never arrive."
    if over := int((result.totals.peak_crowd > platform_limits(result.timetable)).sum()):
        text += f" {over} platform{'s go' if over > 1 else ' goes'} over the limit."
    return text
