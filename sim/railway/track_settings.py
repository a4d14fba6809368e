"""The [tracks] table of a scenario. Docs: docs/railway.md."""

from sim.common.toml_files import Section


class TrackSettings(Section):
    pass
