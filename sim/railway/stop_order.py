"""Where a trip's stops lie along a route."""

from collections.abc import Sequence


def places_on(route: Sequence[str], stations: Sequence[str]) -> list[int] | None:
    """Where along `route` a trip calls, or None if it leaves the route."""
    places = [-1]
    try:
        for station in stations:
            places.append(route.index(station, places[-1] + 1))
    except ValueError:
        return None
    return places[1:]
