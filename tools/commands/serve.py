from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def command(
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="Where scenarios are found and uploads are kept.")
    ] = Path(),
    port: Annotated[
        int | None,
        Option(
            metavar="N", min=0, max=65535, help="Default: 8765, or any free port if it is taken."
        ),
    ] = None,
) -> None:
    """Replay, ask what if and optimise in a page on this machine."""
    from tools.console import terminal
    from tools.serve.server import Server

    server = Server(folder, port)
    terminal.say(f"Serving {folder.resolve()}. Ctrl-C stops.")
    terminal.say(f"Open {server.url}", "bold")
    server.run_until_interrupted()
