"""Text from a node, made safe to show on one line."""

import re

# Controls, line breaks, halves of surrogate pairs, and marks that reverse the text after them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNSAFE.sub("?", text)
