"""model = "day": frequency, timetable and rolling stock together."""

from optim.models.day.model import DayModel as Model

__all__ = ["Model"]
