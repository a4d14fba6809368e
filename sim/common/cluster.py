"""Workers on a Dask cluster. Docs: docs/how-to/cluster.md."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cloudpickle
import distributed
from distributed.comm import CommClosedError

from sim.common.errors import InputError
from sim.common.version import __version__

CONNECT_SECONDS = 10
_AGAIN = "Then run again; a search goes on with --resume."


class _Delivery(distributed.WorkerPlugin):
    """The scheduler hands a plugin to each worker once, also to one that joins or restarts."""

    def __init__(self, shared: object) -> None:
        self.payload = cloudpickle.dumps(shared)

    def setup(self, worker: object) -> None:
        self.shared = cloudpickle.loads(self.payload)


def _call(delivery: str, function: Callable[[Any, Any], Any], item: object) -> Any:
    plugin: Any = distributed.get_worker().plugins[delivery]
    return function(plugin.shared, item)


def _version() -> str:
    try:
        from sim.common.version import __version__ as version
    except ImportError:
        return "none"
    return version


class Cluster:
    """`Workers` on a Dask cluster. Its own failures, unlike a run's, are InputErrors."""

    def __init__(self, client: distributed.Client) -> None:
        self._client = client
        self.count = max(sum(client.nthreads().values()), 1)
        self._delivered: dict[int, tuple[str, object]] = {}  # the object is kept to pin its id

    def map(self, function: Callable[..., Any], shared: object, items: Sequence[Any]) -> list[Any]:
        try:
            name = self._deliver(shared)
            submit = self._client.submit
            futures = [submit(_call, name, function, item, pure=False) for item in items]
            return self._client.gather(futures)
        except distributed.KilledWorker:
            raise InputError(
                "--cluster: each worker that took one of the runs died, most likely for want of "
                f"memory. Start fewer workers on each machine. {_AGAIN}"
            ) from None
        except Exception as error:
            lost = isinstance(error, CancelledError | CommClosedError)
            if not lost and self._client.status == "running":
                raise
            raise InputError(
                f"--cluster: the scheduler has stopped answering. Restart it. {_AGAIN}"
            ) from None

    def start(
        self, function: Callable[..., Any], shared: object, items: Sequence[Any]
    ) -> Callable[[], list[Any]]:
        # A cluster pays for slow runs, beside which the caller's own work is nothing.
        return partial(self.map, function, shared, items)

    def _deliver(self, shared: object) -> str:
        if id(shared) not in self._delivered:
            name = f"railweave-{uuid.uuid4().hex}"
            self._client.register_plugin(_Delivery(shared), name=name)
            self._delivered[id(shared)] = name, shared
        return self._delivered[id(shared)][0]

    def close(self) -> None:
        # A lost scheduler takes its plugins with it, and Dask then fails in several ways.
        with suppress(Exception):
            for name, _ in self._delivered.values():
                self._client.unregister_worker_plugin(name)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """The workers of the scheduler at `address`, once all are known to have this release."""
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--cluster {address}: no Dask scheduler answers there ({error}). Start one with "
            "`dask scheduler`, and give its address, such as tcp://HOST:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"--cluster {address}: the scheduler has no workers. Start some with "
                f"`dask worker {address}`."
            ) from None
        if odd := {w: v for w, v in client.run(_version).items() if v != __version__}:
            raise InputError(
                f"--cluster {address}: these workers lack Railweave {__version__}: {odd}. "
                "Install the same version on each."
            )
        cluster = Cluster(client)
        try:
            yield cluster
        finally:
            cluster.close()
