"""Time of day: whole seconds after the service day's midnight, which may pass 24:00."""

import datetime
import re

HOUR = 3600
DAY = 24 * HOUR
LATEST = 4 * DAY  # the compiled engine packs a time into 19 bits, walks included

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def to_seconds(value: object) -> int:
    """Seconds from "HH:MM", "HH:MM:SS" or a TOML time."""
    if isinstance(value, datetime.time):
        return value.hour * HOUR + value.minute * 60 + value.second
    match = _CLOCK.fullmatch(value.strip()) if isinstance(value, str) else None
    if not match:
        raise ValueError(f'{value!r} is not a time of day; write it as "07:30" or "25:10:30"')
    seconds = int(match[1]) * HOUR + int(match[2]) * 60 + int(match[3] or 0)
    if seconds > LATEST:
        raise ValueError(
            f"{value!r} is after {LATEST // HOUR}:00, the latest time of a service day"
        )
    return seconds


def to_clock(seconds: float, *, short: bool = False) -> str:
    """The time as HH:MM:SS; `short` leaves out seconds that are zero."""
    hours, rest = divmod(int(seconds), HOUR)
    minutes, rest = divmod(rest, 60)
    return f"{hours:02}:{minutes:02}" + ("" if short and not rest else f":{rest:02}")
