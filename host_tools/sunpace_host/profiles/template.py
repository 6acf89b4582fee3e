"""Writes a commented profile, starting from the shipped one for the board."""

import re

from ..basics.bundle import BOARDS

Changes = dict[str, tuple[float | str, str] | None]  # key: a value and its comment, or removal


def rewrite(shipped: str, changes: Changes) -> str:
    """The shipped profile with `changes`.

    A key that it has commented out is brought in, and one that it lacks follows the last change.
    """
    text = (BOARDS / f"{shipped}.toml").read_text("utf-8")
    after = len(text)
    for key, change in changes.items():
        line = ""
        if change:
            value, comment = change
            spelled = f'"{value}"' if isinstance(value, str) else f"{value:.7g}"
            line = f"{key} = {spelled}".ljust(27) + f" # {comment}\n"
        match = re.search(rf"^(# )?{key} = .*\n", text, re.M)
        start, end = match.span() if match else (after, after)
        text, after = text[:start] + line + text[end:], start + len(line)
    return text
