"""Time limits, blame after a reset, and notes of what has failed."""
