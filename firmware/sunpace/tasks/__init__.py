"""The application's tasks: when each is due, what it may spend, and its runs."""
