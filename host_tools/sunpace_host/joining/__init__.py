"""Links the firmware's sources into few modules, as a C firmware's would be.

On a board, each module and each name costs heap, and each file costs boot time. So all that
every node needs becomes three modules, constants are folded, and all private names get short.
The planners are a public library, and stay as they are. This needs only the standard library,
since an image's build runs it too.
"""

from .linker import Linker

__all__ = ["Linker"]
