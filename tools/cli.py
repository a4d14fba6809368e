"""The `railweave` command. Each sub-command imports what it needs only when it runs."""

import sys

import typer

from sim.errors import InputError
from sim.version import __version__
from tools.commands import optimise, scenarios, simulate

app = typer.Typer(
    help="Plan rail timetables around passengers: simulate, ask what if, optimise.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("simulate")(simulate.command)
app.command("optimise")(optimise.command)
app.command("optimize", hidden=True)(optimise.command)
app.command("scenarios")(scenarios.command)


def _version(asked: bool) -> None:
    if asked:
        print(f"railweave {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="railweave")
    except InputError as error:
        for problem in error.problems:
            print(f"Error: {problem}", file=sys.stderr)
        sys.exit(2)
