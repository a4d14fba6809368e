import sys
import threading

import pytest

from sim.common.workers import open_workers
from tests.support import crossing, railweave


def test_answers_keep_their_order_and_every_thread_works():
    together = threading.Barrier(3, timeout=30)

    def work(factor, item):
        together.wait()
        return factor * item

    with open_workers(3) as workers:
        assert workers.map(work, 2, range(9)) == list(range(0, 18, 2))


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("bad", [0, 1, 7])
def test_an_error_on_any_thread_reaches_the_caller(count, bad):
    with open_workers(count) as workers:
        with pytest.raises(ZeroDivisionError):
            workers.map(lambda at, item: 1 / (item - at), bad, range(8))
        assert workers.map(pow, 2, [3, 4]) == [8, 16]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_maps_that_were_started_finish_in_any_order(count):
    with open_workers(count) as workers:
        first, second = (workers.start(pow, base, range(4)) for base in (2, 3))
        assert workers.map(pow, 5, [1, 2]) == [5, 25]
        assert (second(), first()) == ([1, 3, 9, 27], [1, 2, 4, 8])


def test_a_user_s_exit_on_another_thread_does_not_hang_the_caller():
    together = threading.Barrier(2, timeout=30)

    def leave(caller, _):
        together.wait()
        if threading.current_thread() is not caller:
            raise SystemExit(3)

    with open_workers(2) as workers, pytest.raises(SystemExit):
        workers.map(leave, threading.current_thread(), range(2))


@pytest.mark.parametrize("missing", ["cloudpickle", "distributed"])
@pytest.mark.parametrize("command", ["optimise", "whatif"])
def test_a_missing_dask_is_named_with_its_cure(command, missing, tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, missing, None)
    monkeypatch.delitem(sys.modules, "sim.common.cluster", raising=False)
    files = [crossing(tmp_path).path]
    if command == "whatif":
        files.append(tmp_path / "growth.toml")
        files[1].write_text('change = [{ kind = "growth", percent = 5 }]')
    assert railweave(command, *files, "--cluster", "inproc://none", "--out", tmp_path / "out") == 2
    assert 'pip install "dask[distributed]"' in capsys.readouterr().err
