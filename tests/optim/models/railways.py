"""Small random railways, for tests of what must hold on any network."""

from itertools import permutations

import numpy as np

from sim.common.clock import HOUR, to_clock
from tests.support import scenario, write_rows

# Red and blue share B to D. Green crosses them at C, and may fork at J.
PLACES = {"A": (0, 0), "B": (0, 1), "C": (0, 2), "D": (0, 3), "E": (0, 4), "F": (1, 0), "G": (1, 4)}
PLACES |= {"H": (-1, 2), "J": (1, 2), "K": (2, 2), "L": (2, 3)}
ROUTES = {"red": "ABCDE", "blue": "FBCDG", "green": "HCJK"}
OPENS, CLOSES, DWELL = 7 * HOUR, 19 * HOUR // 2, 20


def random_railway(folder, seed, tables=None, **optimise):
    """A feed of three lines from 07:00 to 09:30, with riders from 07:30 to 09:00.

    By `seed`, it has short trips, a branch, uneven gaps and trains that already run too close.
    `optimise` goes under [optimise], and `tables` (such as `period` or `rules`) beside it.
    """
    rng = np.random.default_rng(seed)
    run = {frozenset(pair): int(rng.integers(90, 200)) for pair in permutations(PLACES, 2)}
    shared_headway, trips, calls = int(rng.choice([360, 480, 600])), [], []
    for line, route in ROUTES.items():
        headway = int(rng.choice([300, 420, 720])) if line == "green" else shared_headway
        other = {"red": "ABCD", "blue": "BCDG", "green": "HCJL"}[line]
        every, jitter = rng.choice([0, 2, 3]), int(rng.choice([0, 0, 20, 100]))
        for direction in (0, 1):
            offset = headway // 2 * (line == "blue") + int(rng.integers(60))
            for number, start in enumerate(range(OPENS + offset, CLOSES, headway)):
                whole = route[:: 1 - 2 * direction]
                stops = other[:: 1 - 2 * direction] if every and number % every == 1 else whole
                time = start + int(rng.integers(-jitter, jitter + 1))
                if line != "green":  # timed where the two lines meet, so that they take turns
                    time -= run[frozenset(stops[:2])] + DWELL if stops[0] in "AEFG" else 0
                trips.append((line, "daily", f"{line}-{direction}-{number:02}", direction))
                for i, stop in enumerate(stops):
                    time += run[frozenset(stops[i - 1 : i + 1])] if i else 0
                    leaves = time + DWELL * (0 < i < len(stops) - 1)
                    calls.append((trips[-1][2], to_clock(time), to_clock(leaves), stop, i + 1))
                    time = leaves
    served = sorted({call[3] for call in calls})
    _write_feed(folder / "gtfs", served, trips, calls)
    counts = [("07:30", "09:00", *pair, rng.integers(2, 25)) for pair in permutations(served, 2)]
    tables = {"timetable": {"gtfs": "gtfs", "service": "daily"}} | (tables or {})
    return scenario(folder, counts=counts, **tables, **({"optimise": optimise} if optimise else {}))


def _write_feed(folder, stations, trips, calls):
    days = "monday tuesday wednesday thursday friday saturday sunday"
    files = {
        "agency": ("agency_name agency_url agency_timezone", [("R", "https://example.org", "UTC")]),
        "calendar": (
            f"service_id {days} start_date end_date",
            [("daily", *[1] * 7, 20200101, 20391231)],
        ),
        "routes": ("route_id route_short_name route_type", [(line, line, 1) for line in ROUTES]),
        "stops": (
            "stop_id stop_name stop_lat stop_lon",
            [(s, s, 50 + PLACES[s][0] / 50, 10 + PLACES[s][1] / 30) for s in stations],
        ),
        "trips": ("route_id service_id trip_id direction_id", trips),
        "stop_times": ("trip_id arrival_time departure_time stop_id stop_sequence", calls),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, (head, rows) in files.items():
        write_rows(folder / f"{name}.txt", head.split(), rows)
