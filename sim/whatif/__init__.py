"""What happens if: changes to a scenario, and their comparison with it.

Docs: docs/reference/whatif.md.
"""
