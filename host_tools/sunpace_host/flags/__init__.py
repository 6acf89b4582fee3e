"""Flags that several commands share, each group with what its values turn into."""
