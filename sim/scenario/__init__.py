"""The scenario file, and putting its parts together. Docs: docs/scenario.md."""
