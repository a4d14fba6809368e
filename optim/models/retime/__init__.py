"""Retimes every train of the day. Docs: docs/how-to/retime.md."""

from optim.models.retime.model import RetimeModel as Model

__all__ = ["Model"]
