"""Where short trains might turn (section 2): the half-of-peak rule and the suitability index."""

import numpy as np
import pandas as pd

from optim.models.short_turn.settings import Settings
from optim.models.single_line.flows import Flows
from optim.models.single_line.line import PlannedLine
from optim.search.problem import NoPlan
from sim.common.arrays import Flags, Floats
from sim.common.errors import InputError


def flow_changes(sections: Floats) -> Floats:
    """By station between two sections: 1 less the smaller flow's ratio to the larger."""
    low, high = np.minimum(sections[:-1], sections[1:]), np.maximum(sections[:-1], sections[1:])
    return np.divide(high - low, high, out=np.zeros(len(high)), where=high > 1e-9)


def suitability(line: PlannedLine, flows: list[Flows]) -> pd.Series:
    """Eq. 1: the mean change over the directions that carry anyone. Termini have none."""
    changes = [
        pd.Series(flow_changes(each.sections), each.way.stations[1:-1])
        for each in flows
        if each.od.any()
    ]
    return pd.concat(changes).groupby(level=0).mean().reindex(line.stations)


def busy_stretch(line: PlannedLine, flows: list[Flows]) -> tuple[str, str]:
    """The ends of the stretch that holds every section with half of the peak flow or more."""
    half = max(each.sections.max() for each in flows) / 2
    busy = [
        line.stations.index(station)
        for each in flows
        for section in np.flatnonzero(each.sections >= half - 1e-9)
        for station in each.way.stations[section : section + 2]
    ]
    return line.stations[min(busy)], line.stations[max(busy)]


def candidates(line: PlannedLine, flows: list[Flows], settings: Settings) -> pd.DataFrame:
    """By station, in order: its suitability, and whether it is busy, allowed and a candidate."""
    order, ends = line.stations, busy_stretch(line, flows)
    table = pd.DataFrame({"suitability": suitability(line, flows)})
    number = pd.Series(range(len(order)), order)
    table["busy"] = number.between(*number[list(ends)])
    served = [all(station in way.stations for way in line.ways) for station in order]
    table["allowed"] = served & ~table.index.isin(line.find(settings.no_turnbacks, "no_turnbacks"))
    if settings.turnbacks is not None:
        named = line.find(settings.turnbacks, "turnbacks")
        table["allowed"] &= table.index.isin([*named, *line.termini])
    allowed = table.index[table.allowed]
    if settings.short_route:
        chosen = set(line.find(settings.short_route, "short_route"))
        if refused := sorted(chosen - set(allowed)):
            raise InputError(
                f'{line.place}.short_route: trains may not turn at "{refused[0]}". Choose a '
                "station that both directions serve, and that turnbacks and no_turnbacks allow."
            )
    elif settings.turnbacks is not None:
        chosen = set(allowed)
    else:
        chosen = line.termini & set(allowed)
        inner = number[allowed].drop(list(chosen))
        for end in ends:
            near = (inner - number[end]).abs().nsmallest(2 * settings.candidates + 1).index
            chosen |= {*near[:1], *table.suitability[near].nlargest(settings.candidates).index}
    if len(chosen) < 2 or chosen <= line.termini:
        if not settings.model_fields_set & {"turnbacks", "no_turnbacks", "short_route"}:
            raise NoPlan(
                "Short trains have nowhere to turn: the two directions share too few stations. "
                "Name another route as optimise.ends."
            )
        raise InputError(
            f"{line.place}: short trains have nowhere to turn. Let turnbacks, no_turnbacks "
            "and short_route leave two stations, one of them not a terminus."
        )
    return table.assign(candidate=table.index.isin(chosen))


def routes(line: PlannedLine, flows: list[Flows], turnbacks: list[str]) -> Flags:
    """By pair of turn-backs: whether it is a short route to try.

    Short trains are there for the busiest section, so routes that miss it are a last resort.
    """
    place = np.array([line.stations.index(station) for station in turnbacks])
    terminus = np.isin(turnbacks, list(line.termini))
    short = (place[:, None] < place) & ~(terminus[:, None] & terminus)
    busiest = max(flows, key=lambda each: each.sections.max())
    section = int(busiest.sections.argmax())
    first, last = sorted(map(line.stations.index, busiest.way.stations[section : section + 2]))
    covering = short & (place[:, None] <= first) & (place >= last)
    return covering if covering.any() else short
