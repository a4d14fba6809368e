"""The folder that results go to. A failed run leaves the earlier ones whole."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sim.common.errors import InputError
from sim.scenario.export import input_files
from sim.scenario.loading import Scenario
from tools.output.result_files import TABLES, write_json

CHECKPOINT = "checkpoint.npz"
MANIFEST = ".railweave-files.json"


class OutputFolder:
    """Where `command` writes; by default, out/SCENARIO-COMMAND.

    Raises an InputError at once if it cannot be written, or if results would overwrite the
    scenario's files or further `inputs`.
    """

    def __init__(
        self, path: Path | None, scenario: Scenario, command: str, inputs: Iterable[Path] = ()
    ) -> None:
        source = scenario.path.resolve()
        name = source.parent.name if source.stem == "scenario" else source.stem
        self.path, self.command = path or Path("out") / f"{name}-{command}", command
        self.inputs = {file.resolve() for file in (*input_files(scenario), *inputs)}
        # Found out before the work, not after it.
        plan = ("scenario.toml", "gtfs.zip") if command == "optimise" else ()
        self._protect([*plan, *(f"{table}.csv" for table in TABLES)])
        existing = next(p for p in (self.path, *self.path.absolute().parents) if p.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(f"{self.path}: cannot write results there. Name another with --out.")

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A scratch folder, whose files take their places only once all are written."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=self.path) as scratch:
                yield Path(scratch)
                self._publish(Path(scratch))
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot write results ({error.strerror}). Close any of its files "
                "that are open, free some space, or name another folder with --out."
            ) from None

    def _protect(self, names: Iterable[str]) -> None:
        for name in names:
            if (self.path / name).resolve() in self.inputs:
                raise InputError(
                    f"{self.path / name}: the results would overwrite this input. Name another "
                    "folder with --out."
                )

    def _publish(self, scratch: Path) -> None:
        names = sorted(f.relative_to(scratch).as_posix() for f in scratch.rglob("*") if f.is_file())
        self._protect(names)
        for name in names:
            if (self.path / name).is_dir():
                raise InputError(f"{self.path / name}: a folder is in the way. Move it.")
        stale = set(self._earlier()) - set(names)
        for name in names:
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).replace(self.path / name)
        for file in ((self.path / name).resolve() for name in stale):
            if file.is_relative_to(self.path.resolve()) and file not in self.inputs:
                file.unlink(missing_ok=True)
        write_json({"command": self.command, "files": names}, self.path / MANIFEST)

    def _earlier(self) -> list[str]:
        """What the same command wrote here last time: left over, it would pass for this run's."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            manifest = json.loads((self.path / MANIFEST).read_text(encoding="utf-8"))
            return [
                f
                for f in manifest["files"]
                if manifest["command"] == self.command or f == "report.html"
            ]
        return []
