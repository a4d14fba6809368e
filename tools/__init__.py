"""What people touch: the command line, the report, the what-if page and the benchmarks."""
