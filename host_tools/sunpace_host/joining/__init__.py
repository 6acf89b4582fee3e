"""Joins the firmware's modules into few files, since each file costs a board heap and boot time.

Only two things are rewritten: imports, and the names of constants. Nothing is renamed, and each
line leads back to its source. What would not mean the same afterwards is refused.

This needs only the standard library, since an image's build runs it too.
"""

from .joined import JoinedFirmware

__all__ = ["JoinedFirmware"]
