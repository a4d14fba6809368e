"""Short-turn trains between full-length ones (Zhang et al., 2017).

Docs: docs/how-to/short-turn.md.
"""

from optim.models.short_turn.model import ShortTurnModel as Model

__all__ = ["Model"]
