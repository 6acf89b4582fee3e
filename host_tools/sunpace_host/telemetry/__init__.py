"""What a node reports of itself, as the host holds it and words it."""
