def command() -> None:
    """List the bundled scenarios."""
    from tools.commands.work.scenarios import run

    run()
