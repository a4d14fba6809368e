"""The [timetable] table of a scenario."""

import datetime

from sim.sections import Section


class TimetableSettings(Section):
    gtfs: str | None = None
    service: str | list[str] | None = None
    date: datetime.date | None = None
    modelled: str = ""  # says what is made up, where the timetable is not an operator's
