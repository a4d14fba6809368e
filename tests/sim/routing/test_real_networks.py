"""What must hold on BART, in Madrid and in Bengaluru."""

import pytest

from sim import simulate
from sim.scenario.riders import draw_riders
from tests.support import needs_shared
from tools.benchmarks.harness import bengaluru
from tools.benchmarks.routing import MADRID_LOOPS, all_pairs_all_day, roomy, round_the_loop

pytestmark = needs_shared


@pytest.mark.parametrize("times", ["entry", "exit"])
def test_bart_delivers_all_but_one_in_a_hundred(times):
    demand = {"file": "bart-2016/od_2016-03-31.csv", "times": times}
    summary = simulate(roomy("BART 2016", demand=demand)).summary
    assert summary["delivered"] + summary["undelivered"] + summary["skipped"] == 417_864
    assert summary["undelivered"] < 0.01 * 417_864


def test_nobody_rides_the_long_way_round_madrids_loops():
    result = all_pairs_all_day(roomy("Madrid"), 60_000)
    for line in MADRID_LOOPS.values():
        stays = round_the_loop(result, line)
        assert len(stays) > 15_000
        assert (stays.ridden_s <= stays.other_way_s).all()


def test_bengaluru_makes_the_changes_that_its_tree_needs_and_no_others():
    riders = draw_riders(bengaluru(), 0)
    assert (riders.routes.found.sum(), riders.is_transfer.sum()) == (705_156, 158_103)
