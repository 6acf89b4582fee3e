"""Where the sun stands, and what of it reaches the panel."""
