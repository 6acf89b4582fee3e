"""Spares a boot the searches for built-in modules.

Each import of one that a file could replace first looks for that file, every time, which takes a
Pico about 5 ms. A `u` before its name skips the search.
"""

import ast

_PURE = ("array", "binascii", "hashlib", "io", "json", "struct")
# A user may have reason to replace these. So one module searches, and the others ask it.
SHARED = ("machine", "os", "select", "time")


def direct(node: ast.Import | ast.ImportFrom, sharer: str | None) -> ast.Import | ast.ImportFrom:
    """For an import of one name. `sharer` is the module that has the shared ones, if another."""
    (alias,) = node.names
    if isinstance(node, ast.ImportFrom):
        is_forced = node.module in _PURE or node.module == "os"
        return ast.ImportFrom(f"u{node.module}", [alias], 0) if is_forced else node
    if alias.name in _PURE:
        return ast.Import([ast.alias(f"u{alias.name}", alias.name)])
    return ast.ImportFrom(sharer, [alias], 0) if sharer and alias.name in SHARED else node
