"""The [tracks] table of a scenario. Docs: docs/railway.md."""

from sim.common.toml_files import TomlTable


class TrackSettings(TomlTable):
    pass
