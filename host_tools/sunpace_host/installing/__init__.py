"""What goes onto a board: the firmware, its configuration and the application."""
