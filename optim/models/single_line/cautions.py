"""What a planner should hear before a single-line search: the service that plans leave alone."""

from optim.models.single_line.layout import Layout
from optim.models.single_line.line import Way
from sim.common.wording import counted, listed


def line_cautions(layout: Layout, planned: list[Way], shared_track: bool) -> list[str]:
    line, said = layout.line, list(layout.line.cautions)
    windows = [layout.windows[way.direction] for way in planned]
    said += [
        f"Trains to {line.name(way.stations[-1])} (direction {way.direction}) keep their times."
        for way in line.ways
        if way not in planned
    ]
    if through := sum(len(window.through) for window in windows):
        said.append(
            f"Trips that belong to through trains keep their times ({through}), and the plan's "
            "trains come on top of them."
        )
    if partial := sum(window.partial for window in windows):
        said.append(
            f"Today the line has {counted(partial, 'trip')} in these hours with a short route or "
            "skipped stops. Plans replace those too, and so does the plain service."
        )
    names = listed(sorted(line.network.line(other).name for other in layout.neighbours) or [""])
    if layout.neighbours and shared_track:
        said.append(
            f"The line is taken to share its track with {names}, whose trains keep their times. If "
            "it has its own, say so under [tracks]."
        )
    elif layout.neighbours:
        said.append(
            f"The line seems to share its track with {names}, but shared_track = false says that "
            "it has its own. Neither the plan nor the audit keeps clear of their trains."
        )
    return said
