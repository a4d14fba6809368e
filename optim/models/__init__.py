"""The planning models, a sub-package each."""
