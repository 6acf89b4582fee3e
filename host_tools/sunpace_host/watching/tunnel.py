"""The wire through a broker, as a port for a `Session`."""

import queue
from collections.abc import Callable
from contextlib import suppress

from ..link.session import Ended

_MOST_WAITING = 64
_READ_TIMEOUT_S = 0.02


class Tunnel:
    in_waiting = 0
    rts = dtr = False

    def __init__(self, send: Callable[[bytes], object]) -> None:
        self.write = send
        self._is_over = False
        self._messages: queue.Queue[bytes] = queue.Queue(_MOST_WAITING)

    def deliver(self, message: bytes) -> None:
        with suppress(queue.Full):
            self._messages.put_nowait(message)

    def hang_up(self) -> None:
        self._is_over = True

    def read(self, size: int) -> bytes:
        """One whole message, whatever the size."""
        if self._is_over:
            raise Ended("the node has connected again, so this exchange was dropped")
        try:
            return self._messages.get(timeout=_READ_TIMEOUT_S)
        except queue.Empty:
            return b""

    def flush(self) -> None:
        pass

    close = flush
