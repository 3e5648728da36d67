"""The named designs, one TOML file each."""
