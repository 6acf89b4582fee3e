"""Real boards and their sensors."""
