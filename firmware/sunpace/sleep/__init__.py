"""The ways in which a node waits."""
