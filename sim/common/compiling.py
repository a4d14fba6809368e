"""The one way to compile: Numba, with one cache for all compiled code. Docs: docs/architecture.md.

Numba's own cache notices a change to a function's file, but not to the files that supply its
callees and constants. So the cache's folder is named after a digest of all of them.
"""

import os
import re
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
import numpy as np

Array = Any  # Numba checks these types itself
signed: Any = np.int64  # a cast whose result mixes with plain ints
unsigned: Any = np.uint64  # an unsigned index skips Numba's test for negative ones

_ROOT = Path(__file__).resolve().parents[2]
_OUR_IMPORTS = re.compile(rb"^from ((?:sim|optim)[\w.]*) import", re.MULTILINE)


def compiled(function: Callable[..., Any]) -> Any:
    """Compiles `function` on its first call, or loads it from the cache. It releases the GIL."""
    config: Any = numba.config
    theirs, config.CACHE_DIR = (
        config.CACHE_DIR,
        str(cache_folder(function.__module__.partition(".")[0])),
    )
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    finally:
        config.CACHE_DIR = theirs


def inlined(function: Callable[..., Any]) -> Any:
    """For a short function that only compiled ones call: it becomes part of each."""
    return numba.njit(nogil=True, forceinline=True, error_model="numpy")(function)


@cache
def cache_folder(package: str) -> Path:
    users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    base = os.environ.get("NUMBA_CACHE_DIR") or users or Path.home() / ".cache"
    return Path(base, "railweave", _digest(package)[:20])


def _digest(package: str) -> str:
    """Of each file with compiled code, and of the files that it takes names from."""
    files = set()
    for file in (*_ROOT.glob("sim/**/*.py"), *_ROOT.glob(f"{package}/**/*.py")):
        imported = [name.decode() for name in _OUR_IMPORTS.findall(file.read_bytes())]
        if __name__ in imported:
            files |= {file, *(_ROOT / f"{name.replace('.', '/')}.py" for name in imported)}
    return sha256(b"".join(f.read_bytes() for f in sorted(files) if f.is_file())).hexdigest()
