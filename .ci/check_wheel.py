"""Checks that a wheel is typed, and holds nothing that runs only from a checkout."""

import sys
from zipfile import ZipFile

with ZipFile(sys.argv[1]) as wheel:
    files = wheel.namelist()
packages = {file.partition("/")[0] for file in files if file.endswith(".py")}
faults = [f"{name} has no py.typed" for name in packages if f"{name}/py.typed" not in files]
faults += [
    f"{file} belongs only in a checkout"
    for file in files
    if file.startswith(("tools/benchmarks/", "tools/standins/", "tests/"))
]
sys.exit("\n".join(faults) or None)
