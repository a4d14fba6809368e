"""Keeps an uploaded feed and its demand in a new folder, with a scenario that runs them."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Literal

from starlette.datastructures import FormData, UploadFile

from sim.common.errors import InputError
from sim.common.toml_files import Places, TomlTable, validate
from sim.scenario.loading import Scenario
from tools.onboarding.init import write_scenario
from tools.serve.folder import UPLOADS, Folder

MOST_FILES = 60
_TABLES = (".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".xls", ".parquet")
# Only data: an upload can never be a scenario, or code that one names.
ACCEPTS = {"feed": (".zip", ".txt"), "demand": _TABLES, "aliases": _TABLES}


class Answers(TomlTable):
    """The form's fields other than files."""

    name: str | None = None
    capacity: Places | None = None
    times: Literal["entry", "exit"] | None = None
    date: str | None = None


@contextmanager
def saved(folder: Folder, sent: FormData) -> Iterator[Scenario]:
    """The new scenario. If the block fails, nothing is left of the upload."""
    texts = {key: value.strip() for key, value in sent.items() if isinstance(value, str)}
    answers = validate(Answers, {key: text for key, text in texts.items() if text}, "The form")
    feed, demand, aliases = (_files(sent, part) for part in ACCEPTS)
    zipped = [name for name in feed if name.lower().endswith(".zip")]
    if not feed or (zipped and len(feed) > 1):
        raise InputError("Choose the timetable: one GTFS zip, or all the .txt files of a feed.")
    if len(demand) > 1 or len(aliases) > 1:
        raise InputError("Choose one file of demand, and at most one of station names.")
    with folder.new_home(UPLOADS, answers.name or _telling([*zipped, *demand])) as home:
        _write(feed, home / "feed")
        yield write_scenario(
            home / "feed" / (zipped[0] if zipped else ""),
            _write(demand, home / "demand"),
            home / "scenario.toml",
            aliases=_write(aliases, home / "aliases"),
            real_running=False,  # the page has no way to switch it off
            **answers.model_dump(exclude_none=True),
        )


def _telling(names: list[str]) -> str:
    """The first file name that says more than its kind."""
    stems = (name.partition(".")[0] for name in names)
    return next((stem for stem in stems if stem.lower() not in ("gtfs", "google_transit")), "")


def _files(sent: FormData, part: str) -> dict[str, UploadFile]:
    """By a name that is safe on any system and still one that the user knows."""
    files = {}
    for file in sent.getlist(part):
        if isinstance(file, UploadFile) and file.filename:
            name = re.sub(r"[^\w.\- ()]", "_", PureWindowsPath(file.filename).name)[-60:].lstrip(
                ". "
            )
            if Path(name).suffix.lower() not in ACCEPTS[part]:
                endings = ", ".join(ACCEPTS[part])
                raise InputError(f"{name}: the {part} must be a file that ends in {endings}.")
            files[name] = file
    return files


def _write(files: dict[str, UploadFile], folder: Path) -> Path | None:
    """The path of the last file written."""
    path = None
    for name, file in files.items():
        folder.mkdir(exist_ok=True)
        path = folder / name
        with path.open("wb") as stream:
            shutil.copyfileobj(file.file, stream)
    return path
