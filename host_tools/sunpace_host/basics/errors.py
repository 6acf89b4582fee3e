"""Errors, warnings and notes for the user."""

import sys


class UserError(Exception):
    """An expected failure. Its text names the cause and the fix, and is all the user sees."""


def warn(message: str) -> None:
    print(f"sunpace: warning: {message}", file=sys.stderr)


def note(message: str) -> None:
    print(f"sunpace: {message}", file=sys.stderr)
