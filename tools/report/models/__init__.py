"""A model's own part of the report: `sections(outcome)` in the module named as its package."""
