"""model = "day": frequency, timetable and rolling stock together."""

from optim.models.day.model import Model

__all__ = ["Model"]
