"""What people touch: commands, reports and the web page. `railweave` offers `save`."""

from typing import TYPE_CHECKING

from sim.common.exports import on_first_use

__all__ = ["save"]

if TYPE_CHECKING:
    from tools.output.save import save
else:
    __getattr__, __dir__ = on_first_use(__name__, {"tools.output.save": ["save"]})
