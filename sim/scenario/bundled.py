"""Finds the scenarios shipped beside this package."""

from pathlib import Path


def bundled_scenarios() -> dict[str, Path]:
    """Each bundled scenario's file, by its name."""
    folder = Path(__file__).resolve().parents[2] / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*/*.toml"))}
