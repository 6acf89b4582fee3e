"""The serial console, shared with the REPL, and never blocking."""

import select
import sys

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any

_MOST_BYTES = const(512)  # in one read, so that a flood cannot starve the tasks


class Console:
    def __init__(self) -> None:
        streams: Any = sys
        # Raw streams: the text ones rewrite line ends.
        self._input = streams.stdin.buffer
        self._output = streams.stdout.buffer
        self.readable = select.poll()
        self.readable.register(self._input, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(self._output, select.POLLOUT)

    def read(self) -> bytes:
        data = bytearray()
        # poll promises one byte, and a longer read blocks (shared/runtime/sys_stdio_mphal.c).
        while len(data) < _MOST_BYTES and self.readable.poll(0):
            data.extend(self._input.read(1))
        return bytes(data)

    def write(self, data: bytes) -> None:
        # Writing past the room in an open but unread USB port stalls for 500 ms
        # (shared/tinyusb/mp_usbd_cdc.c), and poll promises room for one byte.
        for index in range(len(data)):
            if not self._writable.poll(2):
                return
            self._output.write(data[index : index + 1])
