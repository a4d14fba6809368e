"""SciPy's `milp`, without the debugging line that HiGHS prints whatever its options say."""

import ctypes
import os
import re
import tempfile
import threading
from contextlib import ExitStack, suppress
from typing import IO, Any

STRAY = re.compile(rb"HighsMipSolverData::.*\n")


class _Sieve:
    """Holds the process's standard output while any thread solves, then passes the rest on."""

    def __init__(self) -> None:
        self.lock, self.solving, self.undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self.lock, suppress(OSError):  # with no output or no scratch space, solve as it is
            self.solving += 1
            if self.solving == 1:
                real = self.undo.enter_context(open(os.dup(1), "wb"))
                held = self.undo.enter_context(tempfile.TemporaryFile())
                os.dup2(held.fileno(), 1)
                self.undo.callback(_release, held, real)

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.solving -= 1
            if not self.solving:
                self.undo.close()


def _release(held: IO[bytes], real: IO[bytes]) -> None:
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)  # C has a buffer of its own
    os.dup2(real.fileno(), 1)
    held.seek(0)
    real.write(STRAY.sub(b"", held.read()))


_SIEVE = _Sieve()


def milp(*arguments: Any, **keywords: Any) -> Any:
    from scipy import optimize  # late: saves 0.3 s where only settings are read

    with _SIEVE:
        return optimize.milp(*arguments, **keywords)
