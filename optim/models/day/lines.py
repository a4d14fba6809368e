"""Each line as the paper sees it: round trips from one terminal, on a grid of time slices."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from optim.models.day.settings import PAPER_CYCLE_SECOND_COST, PAPER_UNIT_COST, LineTerms, Settings
from sim.common.arrays import Floats, Ints
from sim.common.clock import LATEST, to_clock
from sim.common.errors import InputError, suggest
from sim.railway.stop_order import places_on
from sim.railway.timetable import Trip
from sim.scenario.loading import Scenario

MOST_SLICES = 30_000  # a headway gene has 16 bits


@dataclass(frozen=True)
class Half:
    """One direction of a round trip. It is run by the trains of slices `opens` to `closes`."""

    trip: Trip  # in seconds since the round trip began
    opens: int
    closes: int

    def places(self, board: str, alight: str) -> tuple[int, int]:
        """The calls at which a ride begins and ends. A loop calls at a station twice."""
        stations = self.trip.stations
        end = stations.index(alight, stations.index(board) + 1)
        return max(i for i in range(end) if stations[i] == board), end


@dataclass(frozen=True)
class DayLine:
    """Times are in slices from `first`. Trains always leave in slices 0 and `span`."""

    id: str
    halves: tuple[Half, ...]  # out and back; a one-way loop has one
    first: int  # seconds
    slice: int  # seconds
    span: int
    min_headway: int
    max_headway: int
    cycle: int
    slack: int  # how long a unit stands at the far end beyond its turnaround
    min_trains: int
    max_trains: int
    max_units: int
    train_cost: float
    unit_cost: float
    today: tuple[int, ...]  # today's trains as departures, as nearly as they can be

    @cached_property
    def share(self) -> Floats:
        """By slice, how much of a round trip its train runs."""
        slices = np.arange(self.span + 1)
        return np.mean([(h.opens <= slices) & (slices <= h.closes) for h in self.halves], axis=0)

    @property
    def departures(self) -> tuple[int, int]:
        """The fewest and the most departures that may keep the rules."""
        halved = int((1 - self.share).sum()) // self.min_headway + 2 * int(self.share.min() < 1)
        return (
            max(-(-self.span // self.max_headway) + 1, self.min_trains),
            min(self.span // self.min_headway + 1, self.max_trains + halved),
        )

    def trips(self, departures: Ints) -> list[Trip]:
        width = len(str(self.departures[1]))
        return [
            replace(
                half.trip.shifted(self.first + t * self.slice),
                id=f"{self.id}_{half.trip.direction}_{number:0{width}}",
            )
            for half in self.halves
            for number, t in enumerate(departures.tolist(), 1)
            if half.opens <= t <= half.closes
        ]

    def trains(self, trips: list[Trip]) -> float:
        """Any trips of the line as round trips: a short turn counts for its share of the time."""
        total = 0.0
        for half in self.halves:
            full = half.trip
            for trip in (t for t in trips if t.direction == full.direction):
                calls = places_on(full.stations, trip.stations)
                assert calls is not None
                whole = full.arrivals[-1] - full.departures[0]
                part = full.arrivals[calls[-1]] - full.departures[calls[0]]
                total += part / whole if whole else 1
        return total / len(self.halves)


def day_lines(scenario: Scenario, settings: Settings) -> tuple[list[DayLine], list[str]]:
    """The lines to plan, and notes on what was simplified or left as it is."""
    network, place = scenario.network, f"{scenario.path}: optimise"
    trips = by_line(scenario.timetable.trips())
    for name in settings.lines:
        if name not in trips:
            raise InputError(f'{place}.lines: no line "{name}" runs.{suggest(name, trips)}')
    lines, notes, kept = [], [], []
    for line, own in trips.items():
        terms, name = settings.terms(line), network.line(line).name
        directions = [[t for t in own if t.direction == d] for d in (0, 1)]
        directions = [each for each in directions if each]
        full = [_full_trip(each) for each in directions]
        if why := "keep = true" if terms.keep else _obstacle(full, own):
            kept.append(f"{name} ({why})")
            continue
        turnaround = scenario.settings.trains.turnaround
        where = f"{place}, line {line}"
        lines.append(_day_line(full, directions, terms, settings.slice, turnaround, where))
        if others := sum(t.stations not in [f.stations for f in full] for t in own):
            notes.append(
                f"{name}: {others} of today's {len(own)} trips turn short or skip stops. Plans "
                "run every train from end to end at the median times; the baseline keeps those "
                "trips, each costed by the share of the line that it covers."
            )
    if not lines:
        raise InputError(
            f"{place}: the day model can plan none of the lines: {'; '.join(kept)}. It needs a "
            "line whose trains run out and back between two terminals, or round a loop."
        )
    if kept:
        notes.append(f"Left as they run today: {'; '.join(kept)}.")
    return lines, notes


def by_line(trips: list[Trip]) -> dict[str, list[Trip]]:
    lines: dict[str, list[Trip]] = {}
    for trip in trips:
        lines.setdefault(trip.line, []).append(trip)
    return dict(sorted(lines.items()))


def costs(terms: LineTerms, cycle: float) -> tuple[float, float]:
    """Of a round trip and of a unit. The paper's by default, scaled to the cycle in seconds."""
    train = round(PAPER_CYCLE_SECOND_COST * cycle) if terms.train_cost is None else terms.train_cost
    return float(train), PAPER_UNIT_COST if terms.unit_cost is None else terms.unit_cost


def _full_trip(trips: list[Trip]) -> Trip:
    """The longest stop pattern at its median run and dwell times, leaving at second 0."""
    counts = Counter(trip.stations for trip in trips)
    stations = max(counts, key=lambda s: (len(s), counts[s]))
    alike = [trip for trip in trips if trip.stations == stations]
    times = np.array([np.column_stack([t.arrivals, t.departures]).ravel()[1:-1] for t in alike])
    steps = np.rint(np.median(np.diff(times), axis=0)).astype(int)
    clock = np.cumsum([0, 0, *steps, 0]).tolist()

    def always(flag: str) -> frozenset[int]:
        allowed = {s for t in trips for i, s in enumerate(t.stations) if i not in getattr(t, flag)}
        return frozenset(i for i, station in enumerate(stations) if station not in allowed)

    return replace(
        alike[len(alike) // 2],
        arrivals=tuple(clock[::2]),
        departures=tuple(clock[1::2]),
        capacity=Counter(t.capacity for t in alike).most_common(1)[0][0],
        block=None,
        no_pickup=always("no_pickup"),
        no_drop_off=always("no_drop_off"),
    )


def _obstacle(full: list[Trip], trips: list[Trip]) -> str | None:
    route = {trip.direction: trip.stations for trip in full}
    if any(places_on(route[d], s) is None for d, s in {(t.direction, t.stations) for t in trips}):
        return "it branches, or no train runs its whole length"
    if any(a.stations[-1] != b.stations[0] for a, b in pairwise([*full, full[0]])):
        return "its trains do not come back the way they went"
    return None


def _day_line(
    full: list[Trip],
    directions: list[list[Trip]],
    terms: LineTerms,
    step: int,
    turnaround: int,
    place: str,
) -> DayLine:
    least = sum(trip.arrivals[-1] + turnaround for trip in full)
    cycle = least if terms.cycle is None else terms.cycle
    if cycle < least:
        raise InputError(
            f"{place}: cycle is {cycle} s, but running and turning take {least} s. Raise cycle, "
            "or lower turnaround under [trains]."
        )
    if cycle > least and full[0].stations[0] == full[0].stations[-1]:
        raise InputError(
            f"{place}: cycle is {cycle} s, but a loop has no far end at which to spend the "
            f"{cycle - least} s to spare. Remove cycle, or raise turnaround under [trains]."
        )
    # Spare time is spent at the far end, so that units turn at home as `sim.fleet` assumes.
    full = [full[0], *(t.shifted(cycle - turnaround - t.arrivals[-1]) for t in full[1:])]
    starts = [np.sort([_start(t, f) for t in ts]) for f, ts in zip(full, directions, strict=True)]
    low, high = _headways(directions, full, terms, step, place)

    first = int(min(s[0] for s in starts)) if terms.first is None else terms.first
    last = int(max(s[-1] for s in starts)) if terms.last is None else terms.last
    span = -((first - last) // step)
    if span <= 0 or last + step + cycle > LATEST:
        raise InputError(
            f"{place}: the last train must leave after the first, and end within the service "
            'day. Set first and last; write times after midnight as "24:30".'
        )
    if terms.first is None and terms.last is None:
        while -(-span // high) > span // low:  # the headways cannot add up to today's hours
            span += 1
    if span > MOST_SLICES:
        raise InputError(f"{place}: the day has {span:,} slices. Lengthen slice.")
    halves = []
    for trip, own in zip(full, starts, strict=True):
        # A margin of one longest headway keeps a train at or beyond each end of today's hours.
        opens = (own[0] - first) // step - high + 1 if terms.first is None else 0
        closes = -((first - own[-1]) // step) + high - 1 if terms.last is None else span
        opens = max(opens, -((first + trip.departures[0]) // step), 0)  # not before midnight
        halves.append(Half(trip, int(min(opens, span)), int(np.clip(closes, 0, span))))
    longest = max(starts, key=len)
    today = [s[s < longest[0] - low * step] for s in starts] + [longest]
    today += [s[s > longest[-1] + low * step] for s in starts]
    slices = np.unique(np.rint((np.concatenate(today) - first) / step).astype(int))
    line = DayLine(
        full[0].line,
        tuple(halves),
        first,
        step,
        span,
        low,
        high,
        -(-cycle // step),
        (cycle - least) // step,
        terms.min_trains or 0,
        terms.max_trains or span + 1,
        terms.max_units or span + 1,
        *costs(terms, cycle),
        (0, *slices[(slices > 0) & (slices < span)].tolist(), span),
    )
    _check_room(line, place)
    return line


def _start(trip: Trip, full: Trip) -> int:
    """When a round trip would have to begin to stand in for `trip`."""
    calls = places_on(full.stations, trip.stations)
    assert calls is not None
    if calls[0] == 0:
        return trip.departures[0] - full.departures[0]
    return int(np.median(np.subtract(trip.departures, np.take(full.departures, calls))[:-1]))


def _headways(
    directions: list[list[Trip]], full: list[Trip], terms: LineTerms, step: int, place: str
) -> tuple[int, int]:
    """In slices. By default the paper's 4 to 10 minutes, widened to take in today's."""
    gaps = np.concatenate(
        [
            np.diff(sorted(t.departures[0] for t in trips if t.stations[0] == whole.stations[0]))
            for whole, trips in zip(full, directions, strict=True)
        ]
    )
    shortest = max(int(gaps.min(initial=240)), 90) // step * step or step
    longest = -(-int(gaps.max(initial=600)) // step) * step
    low = terms.min_headway or min(shortest, terms.max_headway or shortest)
    high = terms.max_headway or max(longest, -(-low // step) * step)
    if -(-low // step) > high // step:
        raise InputError(
            f"{place}: no headway from min_headway ({low} s) to max_headway ({high} s) is a "
            f"multiple of slice ({step} s). Widen the range, or shorten slice."
        )
    return -(-low // step), min(high // step, MOST_SLICES)


def _check_room(line: DayLine, place: str) -> None:
    fewest, most = line.departures
    hours = " to ".join(
        to_clock(max(line.first + t * line.slice, 0), short=True) for t in (0, line.span)
    )
    if line.min_trains > line.max_trains and line.max_trains <= line.span:
        raise InputError(f"{place}: min_trains is above max_trains. Swap them.")
    if fewest > most:
        need, fit = -(-line.span // line.max_headway) + 1, line.span // line.min_headway + 1
        raise InputError(
            f"{place}: no plan keeps the rules. From {hours}, max_headway calls for at least "
            f"{need} trains and min_headway leaves room for {fit}. Change the headways, "
            "min_trains, max_trains, first or last."
        )
