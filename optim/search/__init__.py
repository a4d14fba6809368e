"""The one search loop, with its problems, strategies and checkpoints. Docs: docs/search.md."""
