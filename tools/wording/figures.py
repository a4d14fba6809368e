"""One figure in plain words."""

from math import isnan
from typing import Any

from sim.common.clock import HOUR


def duration(seconds: float, *, hours: bool = False) -> str:
    """Such as "2 min 05 s". With `hours`, a long one reads "1 h 20 min"."""
    sign = "-" * (round(seconds) < 0)
    if hours and abs(seconds) >= HOUR:
        return "{}{} h {:02} min".format(sign, *divmod(round(abs(seconds) / 60), 60))
    minutes, rest = divmod(round(abs(seconds)), 60)
    return sign + (f"{minutes} min {rest:02} s" if minutes else f"{rest} s")


def number(value: Any) -> str:
    """With thousands separated, and fewer decimals the larger it is. Text stays as it is."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if float(value).is_integer() or abs(value) >= 10_000:
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"


def figure(key: str, value: Any) -> str:
    """A key that ends in `_s` holds seconds."""
    return duration(value) if key.endswith("_s") else number(value)


def mean_figure(key: str, value: float, *, signed: bool = False) -> str:
    """A mean of counts is shown to a tenth where it is small."""
    if value is None or isnan(value):
        return "–"
    if abs(value) < 0.05:
        value = 0  # or it would read as -0.0 or +0
    if key.endswith("_s"):
        text = f"{value:.1f} s" if signed and 0 < abs(value) < 10 else duration(value, hours=True)
    else:
        text = number(float(round(value, 1 if abs(value) < 100 else 0)) + 0.0)
    return f"+{text}" if signed and value > 0 else text


def relative_change(before: float, after: float, key: str = "") -> str:
    """A percentage; from zero, or for a fall of more than all, the `figure` for `key`."""
    if before == after:
        return "same"
    if not before or after - before < -abs(before) or before < 0 < after:
        return ("+" if after > before else "") + figure(key, after - before)
    return f"{(after - before) / abs(before):+.1%}"
