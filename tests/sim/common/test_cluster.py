"""A cluster that fails. Those that work are in tests/optim/search/test_cluster.py."""

from operator import truediv

import pytest
from distributed import KilledWorker, LocalCluster

from sim import InputError
from sim.common.cluster import connect


def die(*_):
    raise KilledWorker("run", None, 3)  # as the scheduler reports it


def test_failures_of_the_cluster_are_told_from_those_of_a_run(monkeypatch):
    monkeypatch.setattr("sim.common.cluster.CONNECT_SECONDS", 1)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    running = LocalCluster(n_workers=1, processes=False, protocol="tcp://", **options)
    with running, connect(running.scheduler_address) as workers:
        assert workers.map(truediv, 6, [2, 3]) == [3, 2]
        with pytest.raises(ZeroDivisionError):
            workers.map(truediv, 6, [0])
        with monkeypatch.context() as patch, pytest.raises(InputError, match="want of memory"):
            patch.setattr("distributed.Client.gather", die)
            workers.map(truediv, 6, [2])
        running.close()
        for shared in (6, 7):  # one delivered before, and one not
            with pytest.raises(InputError, match=r"stopped answering.*--resume"):
                workers.map(truediv, shared, [2])
        workers._client.close()  # as Dask does by itself after a while; leaving must be quiet
