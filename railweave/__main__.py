"""The `railweave` command, and `python -m railweave`."""

from tools.cli import main

if __name__ == "__main__":
    main()
