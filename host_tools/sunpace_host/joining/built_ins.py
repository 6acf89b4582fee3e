"""Spares a boot the searches for built-in modules.

Each import of one that a file could replace first looks for that file, every time, which takes a
Pico about 5 ms. A `u` before its name skips the search.
"""

_PURE = ("array", "binascii", "hashlib", "io", "json", "os", "select", "struct")
# A user may have reason to replace these. So one file searches, and later ones ask that file.
SEARCHED = ("machine", "time")


def without_search(module: str) -> str:
    return f"u{module}" if module in _PURE else module
