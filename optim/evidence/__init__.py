"""What a plan is worth, measured apart from the search that found it."""
