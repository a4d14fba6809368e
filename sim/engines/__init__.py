"""The two engines, which follow one set of rules. Docs: docs/simulation.md."""
