"""Listens on the loopback address, and on no other."""

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn

from sim.common.errors import InputError
from tools.serve.app import create_app

LOOPBACK, PORT = "127.0.0.1", 8765


class Server:
    """Takes its port at once, and serves once it is run. `url` is the page's address."""

    def __init__(self, folder: Path, port: int | None = None) -> None:
        config = uvicorn.Config(
            create_app(folder), log_level="warning", proxy_headers=False, ws="none"
        )
        self._server, self._socket = uvicorn.Server(config), _listen(port)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), daemon=True
        )
        self.url = f"http://{LOOPBACK}:{self._socket.getsockname()[1]}/"

    def run_until_interrupted(self) -> None:
        try:
            self._thread.start()
            while self._thread.is_alive():
                time.sleep(0.5)  # joining the thread would be deaf to Ctrl-C on Windows
        except KeyboardInterrupt:
            os._exit(0)  # a usual exit waits for simulations whose answers nobody will see

    @contextmanager
    def running(self) -> Iterator[str]:
        """Serves for the length of the block, and gives the page's address."""
        self._thread.start()
        try:
            yield self.url
        finally:
            self._server.should_exit = True
            self._thread.join()
            self._socket.close()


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
