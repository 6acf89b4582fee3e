"""The firmware's controller against recorded weather."""
