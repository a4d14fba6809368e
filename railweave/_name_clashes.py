"""Our packages have common names, and Python looks in the user's folder first."""

import sys
from importlib.util import find_spec
from pathlib import Path

# The bundled scenarios are found by their path and never imported, so nothing can hide them.
PACKAGES = ("sim", "optim", "tools")


def refuse_name_clashes() -> None:
    """Raises ImportError if a file hides one of our packages. The command exits with 2 instead."""
    problems = [
        f'{rival} hides Railweave\'s package "{name}". Rename it, for example to '
        f"my_{rival.name}, or keep it in a folder that is not on Python's path."
        for name in PACKAGES
        if (rival := _rival(name))
    ]
    if problems and _run_as_command():
        print(*(f"Error: {problem}" for problem in problems), sep="\n", file=sys.stderr)
        sys.exit(2)
    if problems:
        raise ImportError("\n".join(problems))


def _rival(name: str) -> Path | None:
    """The file or folder that `import name` would take in place of ours. It is not run."""
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = getattr(find_spec(name), "origin", None)
    if origin is None:
        return None
    found = Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)
    ours = Path(__file__).parents[1] / name
    return None if found.resolve() == ours.resolve() else found


def _run_as_command() -> bool:
    """Python imports this package before the command has any chance to catch an error."""
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # as it reads until the module is found
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "railweave"
    return Path(program).name in ("railweave", "railweave.exe")
