"""The front door, `import railweave`, and the released names behind it."""

import os
import subprocess
import sys
import sysconfig
from importlib import import_module
from pathlib import Path

import pytest

import railweave
from tools.benchmarks.harness import ROOT

RELEASED = {
    "sim": "Comparison InputError Result Scenario Timetable Trip __version__ load simulate what_if",
    "optim": "Outcome Problem Score SearchSettings optimise",
    "tools": "save",
}
COMMAND = Path(sysconfig.get_path("scripts"), "railweave")


def run(folder, *command):
    """As a user would, in their own folder."""
    path = os.pathsep.join(map(str, [folder, ROOT]))
    settings = os.environ | {"PYTHONPATH": path}
    return subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("package", "name"), [(p, name) for p, names in RELEASED.items() for name in names.split()]
)
def test_a_released_name_keeps_working(package, name):
    older = import_module(package)
    assert name in older.__all__ and name in railweave.__all__
    assert getattr(older, name) is getattr(railweave, name)


@pytest.mark.parametrize("name", railweave.__all__)
def test_a_public_name_exists_and_is_documented(name):
    assert name in dir(railweave) and getattr(railweave, name).__doc__
    assert f"`railweave.{name}" in (ROOT / "docs/reference/api.md").read_text("utf-8")


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="'railweave' has no attribute 'simulat'"):
        _ = railweave.simulat


def test_neither_the_import_nor_the_command_line_waits_for_a_large_library(tmp_path):
    code = "import sys, railweave, railweave.__main__; print(*sys.modules)"
    loaded = set(run(tmp_path, sys.executable, "-c", code).stdout.split())
    assert "railweave" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "pyarrow", "scipy", "pydantic"}


@pytest.mark.parametrize("own", ["sim.py", "optim.py", "tools.py", "tools/__init__.py"])
def test_a_file_that_hides_a_package_is_named_and_not_run(own, tmp_path):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("print('it ran')")
    ended = run(tmp_path, sys.executable, "-c", "import railweave")
    rival = tmp_path / Path(own).parts[0]
    assert f"ImportError: {rival} hides" in ended.stderr
    assert f"Rename it, for example to my_{rival.name}" in ended.stderr
    assert not ended.stdout


def test_so_is_one_that_was_imported_first(tmp_path):
    (tmp_path / "tools.py").touch()
    ended = run(tmp_path, sys.executable, "-c", "import tools, railweave")
    assert f"{tmp_path / 'tools.py'} hides" in ended.stderr


@pytest.mark.parametrize("command", [[COMMAND], [sys.executable, "-m", "railweave"]])
def test_the_command_names_it_without_a_traceback(command, tmp_path):
    assert run(tmp_path, *command, "--version").stdout == f"railweave {railweave.__version__}\n"
    (tmp_path / "sim.py").touch()
    ended = run(tmp_path, *command, "--version")
    assert ended.returncode == 2
    assert ended.stderr.startswith(f"Error: {tmp_path / 'sim.py'} hides")


def test_plain_folders_and_a_scenarios_package_hide_nothing(tmp_path):
    for name in ("sim", "optim", "tools", "scenarios"):
        (tmp_path / name).mkdir()
    (tmp_path / "scenarios/__init__.py").touch()
    ended = run(tmp_path, sys.executable, "-m", "railweave", "scenarios")
    assert ended.returncode == 0 and "suzhou-peak" in ended.stdout
