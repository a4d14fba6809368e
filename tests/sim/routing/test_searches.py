"""The searches work in memory that they are handed."""

import pytest

from sim.routing import searches
from tests.sim.routing.support import diamond, ways
from tests.support import scenario


@pytest.fixture
def study(tmp_path):
    """Line 4 stops early, so later passengers look at the timetable."""
    counts = [("07:00", "08:30", a, b, 1500) for a, b in ("AB", "BA", "XY")]
    return scenario(tmp_path, counts=counts, lines=diamond(last="07:30"))


def test_a_search_that_runs_out_of_memory_goes_on_to_the_same_routes(study, monkeypatch):
    expected, with_room, stops = ways(study), searches._with_room, set()

    def cramped(search, paths, _):
        def noted(*arguments):
            outcome = search(*arguments)
            stops.add((search.__qualname__.partition(".")[0], outcome))
            return outcome

        return with_room(noted, paths._replace(pool=paths.pool[: paths.used[0]]), 1)

    monkeypatch.setattr(searches, "_with_room", cramped)
    assert ways(study) == expected
    assert stops == {(name, end) for name in ("choose_paths", "look_up") for end in range(3)}
