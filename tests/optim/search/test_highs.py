"""HiGHS's debugging line stays out of the output, and nothing else does."""

import ctypes
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from optim.search import highs

STRAY = b"HighsMipSolverData::transformNewIntegerFeasibleSolution tmpSolver.run();\n"


@pytest.mark.skipif(os.name != "posix", reason="prints through the C library")
def test_only_the_stray_line_is_lost_though_solves_overlap(monkeypatch, capfd):
    both = threading.Barrier(2)

    def noisy(word):
        both.wait()
        ctypes.CDLL(None).printf(STRAY)
        os.write(1, word)
        return word

    monkeypatch.setattr("scipy.optimize.milp", noisy)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(highs.milp, [b"kept\n"] * 2)) == [b"kept\n"] * 2
    os.write(1, b"after\n")
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr().out == "kept\nkept\nafter\n"
