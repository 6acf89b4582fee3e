"""Watches a board on which the loop does not run: during the set-up, and at the REPL.

MicroPython has no hook for an exception that ends main.py. But it prints the traceback and a
prompt, and echoes what a person types, so this listens to the console's output.
"""

import io
import os

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, Callable

_KEPT_BYTES = const(700)
_BANNER_END_BYTES = const(60)
_REQUEST_BYTES = const(250)
_CTRL_D = const(b"\x04")


class ConsoleTap(io.IOBase):
    IS_SUNPACE_TAP = True  # one from an earlier import has another class

    def __init__(
        self, on_person: "Callable[[], None]", on_end: "Callable[[bytes], None] | None" = None
    ) -> None:
        """`on_end` gets the last output if main.py ends. Without it, that has already happened."""
        self._on_person = on_person
        self._on_end = on_end
        self._text = b""
        self.is_open = _listen_with(self)

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            _listen_with(None)

    def write(self, data: "Any") -> int:
        # An ESP32 prints this after it has freed the heap (esp32/main.c), so touch nothing.
        if data == b"MPY: soft reboot\r\n":
            return len(data)
        self._text = text = (self._text + data)[-_KEPT_BYTES:]
        is_prompt, on_end = data == b">>> ", self._on_end
        if on_end and is_prompt and b'"help()"' in text[-_BANNER_END_BYTES:]:
            self._on_end = None
            if b"KeyboardInterrupt" not in text:
                on_end(text)
                return len(data)
        is_taken_over = text.endswith(b"CTRL-B to exit\r\n")  # by a program, in the raw REPL
        if is_prompt or is_taken_over or self._is_key(data) or data == _CTRL_D:
            self._on_end = None
            self._on_person()
        if is_taken_over:
            self.close()
        return len(data)

    def readinto(self, buffer: "Any") -> None:
        return None

    def ioctl(self, request: int, argument: int) -> int:
        return 0

    def _is_key(self, data: "Any") -> bool:
        """A host's requests are echoed too, and start with "#>"."""
        if self._on_end or len(data) != 1:
            return False
        return data != b"#" and b"#>" not in self._text[-_REQUEST_BYTES:]


def _listen_with(tap: "ConsoleTap | None") -> bool:
    """There is one slot, and WebREPL may have it."""
    streams: Any = os
    if not hasattr(os, "dupterm"):
        return False
    other = streams.dupterm(tap)
    if other is not None and not hasattr(other, "IS_SUNPACE_TAP"):
        streams.dupterm(other)
        return False
    return True
