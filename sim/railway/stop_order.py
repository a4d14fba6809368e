"""Where a trip's stops lie along a route."""

from collections.abc import Iterator, Sequence


def places_on(route: Sequence[str], stations: Sequence[str]) -> list[int] | None:
    """Where along `route` a trip calls, or None if it leaves the route."""
    places = [-1]
    try:
        for station in stations:
            places.append(route.index(station, places[-1] + 1))
    except ValueError:
        return None
    return places[1:]


def spans(stops: Sequence[object], start: object, end: object) -> Iterator[tuple[int, int]]:
    """The places of `start` and of the next `end`, each time that one follows the other."""
    low = None
    for i, stop in enumerate(stops):
        if stop == end and low is not None:
            yield low, i
            low = None
        if stop == start:
            low = i
