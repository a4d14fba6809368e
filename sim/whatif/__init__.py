"""What happens if: changes to a scenario, and their comparison with it. Docs: docs/whatif.md."""
