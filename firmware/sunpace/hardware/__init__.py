"""Real boards and their sensors: the only importer of `machine`."""
