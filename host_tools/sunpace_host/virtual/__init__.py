"""The real firmware behind a pty. `board` and `main` run under MicroPython."""
