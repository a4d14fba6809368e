"""The scenario file, and putting its parts together. Docs: docs/reference/scenario.md."""
