"""python -m tools.benchmarks [NAME ...]: measures again and rewrites the figures in the docs."""

import pkgutil
import re
import sys
import time
from importlib import import_module
from pathlib import Path

from sim.common.errors import InputError, suggest
from tools.benchmarks.harness import ROOT, hardware


def rewrite(block: str, figures: str, pages: list[Path]) -> bool:
    """Puts `figures` into every page that has the block, and says whether any has."""
    marked = re.compile(rf"(<!-- figures: {re.escape(block)} -->\n).*?(<!-- end -->)", re.DOTALL)
    placed = False
    for page in pages:
        text, count = marked.subn(lambda m: f"{m[1]}{figures}\n{m[2]}", page.read_text("utf-8"))
        if count:
            page.write_text(text, "utf-8")
            placed = True
    return placed


def main(names: list[str]) -> None:
    here = Path(__file__).parent
    known = [
        module.name
        for module in pkgutil.iter_modules([str(here)])
        if not module.ispkg and "\ndef run(" in (here / f"{module.name}.py").read_text("utf-8")
    ]
    for name in set(names) - set(known):
        raise InputError(f'There is no benchmark "{name}".{suggest(name, known)}')
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    for name in names or known:
        began = time.monotonic()
        blocks = import_module(f"tools.benchmarks.{name}").run()
        print(f"# {name} ({time.monotonic() - began:.0f} s)", flush=True)
        for block, figures in blocks.items():
            placed = rewrite(block, figures, pages)
            print(f"\n## {block}{'' if placed else ' (in no page)'}\n\n{figures}\n", flush=True)
    rewrite("hardware", hardware() + ".", pages)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except InputError as error:
        sys.exit(f"Error: {error}")
