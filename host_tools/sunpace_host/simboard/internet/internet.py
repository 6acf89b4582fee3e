"""What lies beyond the router, and what can be made to fail on the way."""

import json

from ..devices import value_of
from ..stubs import as_bytes, never, nothing
from .broker import Broker
from .wifi import Wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._types import Any, Callable, Names
    from ..chip import Chip

# Estimates.
ROUND_TRIP_MS = 50
TLS_MS = 1500
BYTES_PER_MS = 100
GIVE_UP_MS = 5000  # on a silent server, where the application has set no timeout
ETIMEDOUT, EHOSTUNREACH = 110, 113


class Internet:
    def __init__(self, chip: "Chip") -> None:
        self.chip = chip
        self.faults: Names = {"wifi": False, "server": False, "espnow": False}
        self.has_mishap: Callable[[], bool] = never  # all three fail
        self.wifi = Wifi(chip, self._has_router)
        self.broker = Broker()
        self.answer_http: Callable[[str, str, bytes], Any] = lambda method, url, body: {}
        self.own_servers: dict[int, Callable[[bytes], bytes | None]] = {}
        self.on_send: Callable[[str, bytes], object] = nothing
        self.on_espnow: Callable[[bytes, bytes], object] = nothing
        # In the present coroutine's turn: the first socket with nothing to read, and any write.
        self.silent_socket: Any = None
        self.has_written = False

    def reset(self) -> None:
        self.wifi.deinit()
        self.broker.sessions.clear()
        self.on_espnow = nothing

    def fails(self, name: str) -> bool:
        return bool(self.has_mishap() or value_of(self.faults[name]))

    def _has_router(self) -> bool:
        return not (self.has_mishap() or (self.faults["wifi"] and value_of(self.faults["wifi"])))

    def need_wifi(self) -> None:
        if not self.wifi.is_joined():
            raise OSError(EHOSTUNREACH, "EHOSTUNREACH: Wi-Fi is not connected")

    def reach_server(self, timeout_s: "float | None" = None) -> None:
        """One round trip, or else the wait for it and an error."""
        self.need_wifi()
        if self.fails("server"):
            self.time_out(timeout_s)
        self.wifi.be_busy(ROUND_TRIP_MS)

    def time_out(self, timeout_s: "float | None") -> None:
        self.wifi.be_busy(round(1000 * timeout_s) if timeout_s else GIVE_UP_MS)
        raise OSError(ETIMEDOUT, "ETIMEDOUT")

    def carry(self, size: int) -> None:
        self.wifi.be_busy(1 + size // BYTES_PER_MS)

    def ask_http(self, method: str, url: str, body: bytes) -> "tuple[int, bytes]":
        self.on_send(url, body)
        reply = self.answer_http(method, url, body)
        status, reply = reply if isinstance(reply, tuple) else (200, reply)
        is_json = isinstance(reply, (dict, list))
        return status, as_bytes(json.dumps(reply) if is_json else reply or b"")
