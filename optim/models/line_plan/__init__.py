"""Line planning for a high-speed corridor (Tian et al., 2019). Docs: docs/how-to/line-plan.md."""

from optim.models.line_plan.model import LinePlanModel as Model

__all__ = ["Model"]
