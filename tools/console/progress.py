"""A search's progress bar, and Ctrl-C as a request to stop."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as rich
from rich.console import Console

from optim.search.loop import Progress


@contextmanager
def search_progress() -> Iterator[Callable[[Progress], None]]:
    """A function that shows a search's progress, on standard error if that is a terminal."""
    console = Console(stderr=True)
    columns = (
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.MofNCompleteColumn(),
        rich.TimeElapsedColumn(),
    )
    with rich.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Preparing", total=None)
        yield lambda p: bar.update(task, description=p.label, completed=p.done, total=p.total)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM sets the event; a second one ends the program as usual."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    def request(*_: object) -> None:
        stop.set()
        restore()
        print("Stopping: writing the best plan so far. Ctrl-C again quits.", file=sys.stderr)

    for number in before:
        signal.signal(number, request)
    try:
        yield stop
    finally:
        restore()
