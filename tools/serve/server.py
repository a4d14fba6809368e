"""Listens on the loopback address, and on no other."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn

from sim.errors import InputError
from tools.serve.app import create_app

LOOPBACK, PORT = "127.0.0.1", 8765


class Server:
    def __init__(self, folder: Path, port: int | None = None) -> None:
        config = uvicorn.Config(
            create_app(folder), log_level="warning", proxy_headers=False, ws="none"
        )
        self._server, self._socket = uvicorn.Server(config), _listen(port)
        self.url = f"http://{LOOPBACK}:{self._socket.getsockname()[1]}/"

    def run_here(self) -> None:
        with self._socket, suppress(KeyboardInterrupt):
            self._server.run([self._socket])

    @contextmanager
    def running(self) -> Iterator[str]:
        """Serves from another thread, and gives the page's address."""
        thread = threading.Thread(target=self.run_here, daemon=True)
        thread.start()
        try:
            yield self.url
        finally:
            self._server.should_exit = True
            thread.join()


def _listen(port: int | None) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(
            f"Port {port} is taken or not allowed (error {error.errno}). Name another with --port."
        ) from None
    # Without this, each small answer waits 40 ms for the browser to acknowledge its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
