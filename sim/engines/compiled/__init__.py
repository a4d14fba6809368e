"""The Numba engine: the same result for trains whose times are known, fast enough to search."""
