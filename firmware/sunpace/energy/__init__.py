"""The control step, and its accounts."""
