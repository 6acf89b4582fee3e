"""How each node in a power log is doing, and whether it needs attention."""
