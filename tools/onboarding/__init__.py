"""From an operator's files to a scenario that runs: `init` and `check`."""
