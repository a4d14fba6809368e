"""A disruption stays on its own track."""

import pytest

from tests.sim.whatif.railway import ask, between
from tests.support import line

LINES = {"P": line("ABCD"), "Q": line("XBCY", first="07:02")}
SEPARATE = {"separate": [{"lines": ["P", "Q"]}]}
BLOCK = between("B", "C", kind="block", start="07:30", minutes=15)


def hit(found):
    was = {trip.id: trip for trip in found.baseline.timetable.trips()}
    return {t.line for t in found.changed.timetable.trips() if t != was.get(t.id)}


@pytest.mark.parametrize(
    ("tracks", "keys", "lines", "note"),
    [
        ({}, {"lines": ["P"]}, "PQ", None),  # Q queues behind P
        (SEPARATE, {"lines": ["P"]}, "P", "hits the track of P, and not the separate track of Q."),
        (SEPARATE, {"lines": ["P"], "turn_back": True}, "P", "not the separate track of Q."),
        (SEPARATE, {}, "PQ", "hits 2 separate tracks: P; Q. For one alone, name its lines"),
    ],
)
def test_block(tmp_path, tracks, keys, lines, note):
    found = ask(tmp_path, [("07:04", "A", "D")], BLOCK | keys, lines=LINES, tracks=tracks)
    assert hit(found) == set(lines)
    assert [note in own for own in found.notes if "track" in own] == [True] * bool(note)


@pytest.mark.parametrize(
    ("tracks", "lines"), [({}, "P"), ({"shared": [{"lines": ["P", "Q"]}]}, "PQ")]
)
def test_another_lines_express_is_blocked_only_on_the_same_track(tmp_path, tracks, lines):
    both = {"P": line("ABCD"), "Q": line("AD", run_times=250, first="07:02")}
    found = ask(tmp_path, [("07:04", "A", "D")], BLOCK, lines=both, tracks=tracks)
    assert hit(found) == set(lines)
