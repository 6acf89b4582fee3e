"""What the battery holds: its books, its gauge, and what the node learns of its cell."""
