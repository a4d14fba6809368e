"""Figures in plain words, for the terminal, the report and the page alike."""
