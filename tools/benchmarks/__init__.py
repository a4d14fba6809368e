"""The measurements behind every figure in the docs. Run them with `python -m tools.benchmarks`.

Each module here that defines `run() -> dict[str, str]` is a benchmark. It returns Markdown by block
name, and each block replaces what stands between `<!-- figures: NAME -->` and `<!-- end -->` in the
README and docs.
"""
