"""Where independent runs are carried out: threads on this machine, or a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

from sim.common.errors import InputError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Workers(Protocol):
    """Carries out independent runs, `count` at a time."""

    count: int

    def map(
        self, function: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> list[Answer]:
        """`function(shared, item)` for each item, in order. `shared` reaches a worker once."""

    def start(
        self, function: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> Callable[[], list[Answer]]:
        """Begins a `map` in the background, where that is quicker. Call the result to finish it."""


class Threads:
    """The compiled engine releases the interpreter lock, so threads use every core.

    The caller is one of them while it waits: a thread more than cores would leave some idle.
    """

    def __init__(self, count: int = 1) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(max(count - 1, 1))
        self._waiting: deque[tuple[Future[Any], Callable[[], Any]]] = deque()

    def map(
        self, function: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> list[Answer]:
        if self.count < 2 or len(items) < 2:
            return [function(shared, item) for item in items]
        return self.start(function, shared, items)()

    def start(
        self, function: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> Callable[[], list[Answer]]:
        if self.count < 2:
            return partial(self.map, function, shared, items)
        futures: list[Future[Answer]] = [Future() for _ in items]
        for future, item in zip(futures, items, strict=True):
            self._waiting.append((future, partial(function, shared, item)))
            self._pool.submit(self._work)
        return partial(self._finish, futures)

    def _finish(self, futures: list[Future[Answer]]) -> list[Answer]:
        try:
            return [self._wait_for(future) for future in futures]
        finally:  # after an error, the rest is of no use
            for future in futures:
                future.cancel()

    def _wait_for(self, future: Future[Answer]) -> Answer:
        while not future.done() and self._work():
            pass
        return future.result()

    def _work(self) -> bool:
        """Does the oldest job that no thread has taken, if there is one."""
        try:
            future, job = self._waiting.popleft()
        except IndexError:
            return False
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
                if isinstance(error, KeyboardInterrupt):
                    raise
        return True

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


@contextmanager
def open_workers(count: int | None = None, cluster: str | None = None) -> Iterator[Workers]:
    """`count` threads, by default one a core; or the Dask cluster at the address `cluster`."""
    if count is not None and count < 1:
        raise InputError(f"{count} workers can do no work. Ask for 1 or more.")
    if cluster is not None:
        try:
            from sim.common.cluster import connect  # Dask is optional, and slow to import
        except ImportError as error:
            raise InputError(
                f"--cluster needs Dask, which cannot be imported ({error}). Install it with "
                '`pip install "dask[distributed]"`, or leave out --cluster to use this machine.'
            ) from None
        with connect(cluster) as workers:
            yield workers
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = Threads(count or cores or 1)
    try:
        yield threads
    finally:
        threads.close()
