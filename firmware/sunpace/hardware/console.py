"""The serial console, shared with the REPL, and never blocking."""

import select
import sys

from micropython import kbd_intr

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any
    from .ticks import Ticks

_MOST_BYTES = const(512)  # in one read, so that a flood cannot starve the tasks
_BUSY = const(b"#<-1 busy f9134c95\n")  # a frame that answers no request
_BUSY_EVERY_MS = const(2000)
_STALLED_MS = const(400)
_MUTED_MS = const(5000)
_CTRL_C = const(3)
_NO_KEY = const(-1)


class Console:
    def __init__(self, ticks: "Ticks") -> None:
        self._ticks = ticks
        streams: Any = sys
        # Raw streams: the text ones rewrite line ends.
        self._input = streams.stdin.buffer
        self._output = streams.stdout.buffer
        self._readable = select.poll()
        self._readable.register(self._input, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(self._output, select.POLLOUT)
        self._muted_until_ms = self._next_busy_ms = 0

    def has_input(self, within_ms: int = 0) -> bool:
        """Asked at each slice of a sleep, so it makes no garbage, as `poll` would."""
        for _ in self._readable.ipoll(within_ms):
            return True
        return False

    def read(self) -> bytes:
        if not self.has_input():
            return b""
        data = bytearray()
        # poll promises one byte, and a longer read blocks (shared/runtime/sys_stdio_mphal.c).
        while len(data) < _MOST_BYTES and self.has_input():
            data.extend(self._input.read(1))
        return bytes(data)

    def write(self, data: bytes) -> None:
        # Writing past the room in an open but unread USB port stalls for 500 ms
        # (shared/tinyusb/mp_usbd_cdc.c), and poll promises room for one byte. On an ESP32 it
        # promises that always (esp32/mphalport.c), so there only the stall tells.
        from_ms = self._ticks.ms()
        for index in range(len(data)):
            if from_ms < self._muted_until_ms or not self._writable.poll(2):
                return
            self._output.write(data[index : index + 1])
            if index & 3 == 0 and self._ticks.ms() > from_ms + _STALLED_MS:
                self._muted_until_ms = self._ticks.ms() + _MUTED_MS

    def say_busy(self) -> None:
        """Tell a host whose request is waiting that the node is alive."""
        if self.has_input() and self._ticks.ms() >= self._next_busy_ms:
            self._next_busy_ms = self._ticks.ms() + _BUSY_EVERY_MS
            self.write(_BUSY)

    def allow_ctrl_c(self, is_allowed: bool) -> None:
        kbd_intr(_CTRL_C if is_allowed else _NO_KEY)
