"""Keeps the free heap in one piece, for what needs a large block, as TLS does.

MicroPython never moves an object, and collects only when the heap is full. Each float is an
object, and takes the lowest free place. So one that the node keeps would land above all the
garbage of the moment, anywhere in the heap. Bounding the garbage bounds how high that is.

A lower bound keeps a larger block, and costs more collections. So it is low only on a small heap.
"""

import gc

from .._compat import const

_AMPLE_BYTES = const(80 * 1024)  # the code that is yet to load, and a block for TLS
_LEAST_GARBAGE_BYTES = const(8192)  # with less, a plan takes seconds


class Heap:
    """Garbage is bounded inside `with heap`. Outside, the application runs at its own pace."""

    def __init__(self) -> None:
        self._most_garbage_bytes = 0
        self._depth = 0
        self._app_threshold = -1

    def bound_garbage(self) -> None:
        """Until this is called, `with` does nothing."""
        gc.collect()
        if hasattr(gc, "threshold"):  # a build may leave it out
            free_bytes = gc.mem_free()
            spare_bytes = min(free_bytes - _AMPLE_BYTES, free_bytes // 4)
            self._most_garbage_bytes = max(_LEAST_GARBAGE_BYTES, spare_bytes)

    def __enter__(self) -> None:
        if self._most_garbage_bytes and not self._depth:
            self._app_threshold = gc.threshold()
            gc.threshold(self._most_garbage_bytes)
        self._depth += 1

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._depth -= 1
        if self._most_garbage_bytes and not self._depth:
            gc.threshold(self._app_threshold)
