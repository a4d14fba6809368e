"""The layers and the public API."""

import re

import pytest

import optim
import sim
import tools
from tools.benchmarks.harness import ROOT


@pytest.mark.parametrize(
    ("package", "above"), [("sim", "optim|tools|scenarios"), ("optim", "tools")]
)
def test_imports_flow_one_way(package, above):
    upward = re.compile(rf"^\s*(from|import) ({above})\b", re.MULTILINE)
    assert [f for f in (ROOT / package).rglob("*.py") if upward.search(f.read_text("utf-8"))] == []


@pytest.mark.parametrize("package", [sim, optim, tools])
def test_every_public_name_exists_and_is_documented(package):
    manual = (ROOT / "docs/reference/api.md").read_text("utf-8")
    for name in package.__all__:
        assert getattr(package, name) and f"`{package.__name__}.{name}" in manual, name
