"""Peak and off-peak connections, after Xu et al. (2022). Docs: docs/how-to/connections.md."""

from optim.models.connections.problem import Connections as Model

__all__ = ["Model"]
