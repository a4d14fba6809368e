"""What the tests of routing share."""

from collections import Counter
from itertools import pairwise

from sim.scenario.riders import draw_riders
from tests.support import line


def diamond(**last_line):
    """From A to B with a change at X or at Y."""
    return {"1": line("AX"), "2": line("XB"), "3": line("AY"), "4": line("YB", **last_line)}


def ways(study):
    """Each passenger's legs, as in "AX XB"."""
    routes, ids = draw_riders(study, 0).routes, study.network.station_ids
    legs = [ids[routes.legs.board[leg]] + ids[routes.legs.alight[leg]] for leg in routes.leg]
    return [" ".join(legs[low:high]) for low, high in pairwise(routes.first)]


def shares(study):
    taken = ways(study)
    return {way: count / len(taken) for way, count in Counter(taken).items()}
