"""The two engines, which follow one set of rules. Docs: docs/reference/simulation.md."""
