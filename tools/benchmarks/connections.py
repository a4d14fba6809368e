"""What the default search gains in each connection study, and Bengaluru's whole day."""

from optim.evidence.outcome import Outcome
from optim.study import optimise
from sim.scenario.riders import real_day
from sim.simulator import simulate
from tools.benchmarks.harness import bengaluru, markdown
from tools.benchmarks.studies import (
    BART,
    BENGALURU_OFF_PEAK,
    BENGALURU_PEAK,
    STUDIES,
    SUZHOU_OFF_PEAK,
    SUZHOU_PEAK,
)

BAND = "Suzhou peak, the paper's rules (modelled)"


def run() -> dict[str, str]:
    outcomes = {name: optimise(study()) for name, study in STUDIES.items()}
    outcomes[BAND] = outcomes[SUZHOU_PEAK].alternatives["paper-band"]
    bengalurus = [BENGALURU_OFF_PEAK, BENGALURU_PEAK]
    real = {f"{name}, with `[running]`": optimise(real_day(STUDIES[name]())) for name in bengalurus}
    return {
        "connections-gains": _gains(outcomes, [SUZHOU_OFF_PEAK, SUZHOU_PEAK, BAND, BART]),
        "bengaluru-gains": _gains(outcomes | real, [*bengalurus, *real]),
        "bengaluru-day": _whole_day(),
        "paper-connections": _beside_the_paper(outcomes),
    }


def _gain(outcome: Outcome) -> str:
    return "{:.1%} ({:.1%} to {:.1%})".format(outcome.gain.fresh, *outcome.gain.fresh_ci95)


def _hours(outcome: Outcome) -> str:
    evidence = outcome.summary["evidence"]
    low, high = evidence["hours_saved_ci95"]
    return f"{evidence['hours_saved']:,.0f} ({low:,.0f} to {high:,.0f})"


def _both(outcome: Outcome, key: str, style: str = ",") -> str:
    summary = outcome.summary
    return " → ".join(f"{summary[side][key]:{style}}" for side in ("baseline", "best"))


def _gains(outcomes: dict[str, Outcome], names: list[str]) -> str:
    rows = [
        [
            name,
            _hours(outcomes[name]),
            f"{outcomes[name].gain.fitted:.1%}",
            _gain(outcomes[name]),
            _both(outcomes[name], "mean_wait_s", ".1f"),
            *(_both(outcomes[name], key) for key in ("stranded", "places_an_hour", "fleet")),
        ]
        for name in names
    ]
    head = ["Study", "Passenger-hours saved under real running (95% interval)"]
    head += ["Fitted gain", "Fresh gain (95% interval)", "Network mean wait, s"]
    return markdown([*head, "Network strandings", "Places an hour", "Trains"], rows)


def _whole_day() -> str:
    result = simulate(bengaluru())
    summary, loads = result.summary, result.loads
    section = loads.load[(loads["from"] == "VSWA") & (loads.to == "KGWA")].sum()
    skipped = sorted(summary["skipped_by_reason"].values(), reverse=True)
    rows = [
        ("Trips in the file", 731_520, summary["passengers"]),
        ("At a station that the feed lacks", 24_405, skipped[0]),
        ("Ending where they began", 1_959, skipped[1]),
        ("Delivered", 705_156, summary["delivered"]),
        ("Undelivered: no train left to take", 0, summary["undelivered"]),
        ("Changes of line", 158_103, summary["transfers"]),
        ("Riding VSWA → KGWA", 135_754, section),
    ]
    head = ["", "Counted from the files", "Simulated"]
    return markdown(head, [(what, f"{given:,}", f"{ours:,}") for what, given, ours in rows])


def _beside_the_paper(outcomes: dict[str, Outcome]) -> str:
    peak, band = outcomes[SUZHOU_PEAK], outcomes[BAND]
    rows = [
        ["Off-peak: weighted wait saved", "7.17%", _gain(outcomes[SUZHOU_OFF_PEAK])],
        ["Peak: weighted stranding saved, no more trains", "not reported", _gain(peak)],
        ["Peak: weighted stranding saved, capacity within 80–120%", "9.2%", _gain(band)],
        ["Peak: places an hour, no more trains", "not reported", _both(peak, "places_an_hour")],
        [
            "Peak: places an hour, within 80–120%",
            "180,923 → 180,852",
            _both(band, "places_an_hour"),
        ],
    ]
    return markdown(["", "Paper (real demand)", "Railweave (modelled demand)"], rows)
