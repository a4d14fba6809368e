"""What a run shows: the Result, its measures and its tables. Docs: docs/reference/results.md."""
