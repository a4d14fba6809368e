"""Opens a file of any supported kind as grids: its cells as strings, before a header is known."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

from sim.common.errors import InputError
from sim.common.wording import quoted_list
from sim.tables import limits
from sim.tables.delimited import read_delimited
from sim.tables.grid import Table
from sim.tables.parquet import read_parquet
from sim.tables.workbook import read_workbook


def read_grids(path: Path, encoding: str | None = None, words: Iterable[str] = ()) -> list[Table]:
    """A grid for each sheet. Contents tell the kind of file, since extensions often mislead."""
    name = str(path)
    raw = _unpacked(_read(path), name)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(raw, name)
    if raw.startswith(b"PAR1") and (raw.endswith(b"PAR1") or b"\0" in raw[:4096]):
        return [read_parquet(raw, name)]
    return [read_delimited(raw, name, encoding, words)]


def _read(path: Path) -> bytes:
    try:
        if not path.is_file():
            fault = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path}: {fault}. Correct the path.")
        limits.check_size(path.stat().st_size, limits.FILE_BYTES, str(path), "the file is")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def _unpacked(raw: bytes, name: str) -> bytes:
    try:
        if raw.startswith(b"\x1f\x8b"):
            return _gunzip(raw, name)
        if raw.startswith(b"PK\x03\x04"):
            return _unzip(raw, name)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{name}: damaged or cut short ({error}). Copy it again.") from None
    return raw


def _gunzip(raw: bytes, name: str) -> bytes:
    # The size that a gzip file states wraps at 4 GB, so measure it, without keeping the bytes.
    with gzip.open(io.BytesIO(raw)) as stream:
        size = 0
        while chunk := stream.read(1 << 20):
            size += len(chunk)
            limits.check_size(size, limits.FILE_BYTES, name, "unpacked, the file is")
    return gzip.decompress(raw)


def _unzip(raw: bytes, name: str) -> bytes:
    """A workbook as it is, or else the archive's only file."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
        names, size = [m.filename for m in members], sum(m.file_size for m in members)
        if "[Content_Types].xml" in names or "mimetype" in names:
            limits.check_size(size, limits.WORKBOOK_BYTES, name, "unpacked, the workbook is")
            return raw
        if len(members) != 1:
            held = quoted_list(names) or "nothing"
            raise InputError(f"{name}: holds {held}. Unpack the one to read.")
        limits.check_size(size, limits.FILE_BYTES, name, "unpacked, the file is")
        inner = archive.read(members[0])
    is_workbook = inner.startswith(b"PK\x03\x04") and not names[0].endswith(".zip")
    return _unzip(inner, name) if is_workbook else inner
