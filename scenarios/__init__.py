"""The bundled scenarios: one folder for each case, and one TOML file for each name."""
