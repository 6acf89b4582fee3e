"""Board profiles: the TOML file that describes one node."""
