"""What every other package builds on: errors, the clock, compiling, workers and statistics."""
