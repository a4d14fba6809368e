"""Small feeds in which lines run side by side."""

from sim import load
from sim.common.clock import to_clock
from sim.railway.passages import passages
from tests.sim.gtfs import feeds
from tests.support import write_scenario


def trains(line, stops, starts, run=120):
    """`starts` are seconds after 06:00. `run` is the time of each hop, or a list of them."""
    runs = [run] * (len(stops) - 1) if isinstance(run, int) else run
    return {
        f"{line}{stops[-1]}{len(stops)}_{start} {line}": " ".join(
            f"{stop} {to_clock(6 * 3600 + start + sum(runs[:i]))}" for i, stop in enumerate(stops)
        )
        for start in starts
    }


def railway(folder, *services, stops=None, rider=("06:00", "A", "B"), **tables):
    files = {"stops": stops} if stops else {}
    feeds.write(folder, {k: v for own in services for k, v in own.items()}, **files)
    tables["timetable"] = {"gtfs": "gtfs"} | tables.get("timetable", {})
    return load(write_scenario(folder, [rider], **tables))


def users(timetable, start, end):
    """The lines on each track from one station to the next, such as ["P", "QR"]."""
    passed, index, found = passages(timetable), timetable.network.index, []
    for number, section in enumerate(passed.sections):
        if section[:2] == (index[start], index[end]):
            services = set(timetable.service[passed.trip[passed.section == number]].tolist())
            found.append("".join(sorted({timetable.patterns.services[s].line for s in services})))
    return sorted(found)


# Headways of 301 s and 427 s drift past each other, so some trains leave together by chance.
EVERY_301, EVERY_427 = range(0, 36_000, 301), range(100, 36_000, 427)
BETWEEN = range(150, 36_000, 301)  # half way between those of EVERY_301


def side_by_side(folder, starts=EVERY_427, **tables):
    """P runs A-B-C-D and Q runs X-B-C-Y."""
    return railway(folder, trains("P", "ABCD", EVERY_301), trains("Q", "XBCY", starts), **tables)
