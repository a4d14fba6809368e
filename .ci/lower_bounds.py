"""Prints the lowest version that pyproject.toml allows of each library, as pip's constraints."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
    bound = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)(?:,.*)?", requirement)
    if bound is None:
        sys.exit(f'pyproject.toml: "{requirement}" has no lower bound. Write NAME>=VERSION.')
    print(f"{bound[1]}=={bound[2]}")
