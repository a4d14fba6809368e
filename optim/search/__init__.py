"""The one search loop, with its problems, strategies and checkpoints.

Docs: docs/reference/search.md.
"""
