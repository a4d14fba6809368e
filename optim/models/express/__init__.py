"""Express and local trains on one line (Li et al., 2024). Docs: docs/how-to/express.md."""

from optim.models.express.model import ExpressModel as Model

__all__ = ["Model"]
