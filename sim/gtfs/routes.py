"""routes.txt, and the choice of routes."""

import re
from typing import NamedTuple

from sim.common.errors import InputError, suggest
from sim.gtfs.files import FeedFiles
from sim.gtfs.settings import TimetableSettings, mode_of


class Route(NamedTuple):
    """One row of routes.txt."""

    id: str
    short_name: str
    long_name: str
    type: str
    colour: str | None

    @property
    def name(self) -> str:
        return self.short_name or self.long_name or self.id

    @property
    def mode(self) -> str:
        return mode_of(self.type)


def read_routes(files: FeedFiles) -> dict[str, Route]:
    """The feed's routes, by id."""
    table = files.table("routes.txt", ("route_id",)).keyed("route_id")
    columns = ("route_id", "route_short_name", "route_long_name", "route_type", "route_color")
    routes = {}
    for route_id, short, long, kind, colour in zip(*map(table.text, columns), strict=True):
        digits = re.fullmatch("#?([0-9a-fA-F]{6})", colour)
        routes[route_id] = Route(route_id, short, long, kind, f"#{digits[1]}" if digits else None)
    return routes


def choose_routes(routes: dict[str, Route], settings: TimetableSettings, key: str) -> set[str]:
    """A name in `settings.routes` is an id or, failing that, a short or long name."""
    chosen, problems = set(routes) if settings.routes is None else set(), []
    for name in settings.routes or ():
        named = [r.id for r in routes.values() if name in (r.short_name, r.long_name)]
        chosen.update([name] if name in routes else named)
        if name not in routes and not named:
            known = [*routes, *(route.name for route in routes.values())]
            problems.append(f'{key}.routes: no route "{name}" in the feed.{suggest(name, known)}')
    if problems:
        raise InputError(*problems)
    if settings.modes is not None:
        present = sorted({routes[i].mode for i in chosen})
        chosen = {i for i in chosen if {routes[i].mode, routes[i].type} & set(settings.modes)}
        if not chosen:
            raise InputError(
                f"{key}.modes: no route is {' or '.join(settings.modes)}. Choose from: "
                f"{', '.join(present)}."
            )
    return chosen
