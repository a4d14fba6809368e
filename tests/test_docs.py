"""The manual's examples run, its links lead somewhere, and its figures are filled in.

A page's blocks run in order in a folder that holds only `data/`, the public data. One with a
`title` is a file, `python` is run, and of `sh` the lines that start with `railweave` are run.
"""

import re
import shlex

import pytest

from tests.support import SHARED, needs_shared, railweave
from tools.benchmarks.harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


def runnable():
    for page in PAGES:
        blocks = BLOCK.findall(page.read_text("utf-8"))
        if any(kind in ("sh", "python") for kind, _, _ in blocks):
            public = any(
                re.search(r"""[ "]data/""", code)
                for kind, title, code in blocks
                if title or kind in ("sh", "python")
            )
            yield pytest.param(blocks, id=name(page), marks=[needs_shared] if public else [])


@pytest.mark.parametrize("blocks", list(runnable()))
def test_examples_run(blocks, tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(SHARED / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, title, code in blocks:
        if title:
            (tmp_path / title).parent.mkdir(exist_ok=True)
            (tmp_path / title).write_text(code, "utf-8")
        elif kind == "python":
            exec(code, names)
        elif kind == "sh":
            for command in code.replace("\\\n", " ").splitlines():
                words = shlex.split(command, comments=True)
                if words[:1] == ["railweave"] and words[1] != "serve":
                    assert railweave(*words[1:]) == 0, command


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_and_figures(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
    assert not re.findall(r"<!-- figures: (\S+) -->\s*<!-- end -->", text)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [name(page) for page in PAGES[1:] if f"({name(page)})" not in readme] == []


def test_the_folders_that_a_developer_is_sent_to_exist():
    for page in ("architecture.md", "contributing.md"):
        text = (ROOT / "docs" / page).read_text("utf-8")
        paths = re.findall(r"`((?:railweave|sim|optim|tools|tests|docs|\.ci)/[a-z_./]*)`", text)
        assert paths and [path for path in paths if not (ROOT / path).exists()] == []
