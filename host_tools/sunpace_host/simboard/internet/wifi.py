"""The `network` module: Wi-Fi that joins after a while, and draws for as long as it is on."""

from ..stubs import Harmless, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._types import Any, Callable, Names
    from ..chip import Chip

NAME = "Wi-Fi"
# Estimates, on top of the board's own draw.
BUSY_W = 0.25  # while it joins, sends or awaits an answer
_ACTIVE_W = 0.1
_POWERED_W = 0.02  # a Pico W's chip, from active(False) until deinit (micropython#9136)
_JOIN_MS = 2000
_ADDRESSES = ("192.0.2.2", "255.255.255.0", "192.0.2.1", "192.0.2.1")  # reserved for examples
_SETTINGS = {"mac": b"\x02" + bytes(5), "channel": 1, "ssid": "", "essid": "", "hostname": "node"}


class Wifi(Harmless):
    IF_STA, IF_AP = 0, 1

    def __init__(self, chip: "Chip", has_router: "Callable[[], bool]") -> None:
        self._chip = chip
        self._statuses = (0, 1, 3, -2) if chip.is_rp2 else (1000, 1001, 1010, 201)
        self.has_router = has_router
        self._access_point = Harmless()
        self._active = False
        self._joined_ms: int | None = None

    def __call__(self, interface: int = 0) -> "Any":
        return self._access_point if interface else self

    def deinit(self) -> None:
        self._active = False
        self.disconnect()
        self._draw(0.0)

    def active(self, on: object = None) -> bool:
        if on:
            self._active = True
            self._draw(_ACTIVE_W)
        elif on is not None and self._active:
            self.deinit()
            self._draw(_POWERED_W if self._chip.is_rp2 else 0.0)
        return self._active

    def connect(self, *_: object, **__: object) -> None:
        self.active(True)
        self._joined_ms = self._chip.now_ms + _JOIN_MS
        self._chip.draw((BUSY_W - _ACTIVE_W) * _JOIN_MS / 1000, self._chip.awake_w)

    def disconnect(self) -> None:
        self._joined_ms = None

    def is_joined(self) -> bool:
        return self._has_had_time() and self.has_router()

    def isconnected(self) -> bool:
        self._chip.poll()
        return self.is_joined()

    def status(self, name: "str | None" = None) -> int:
        if name:
            return -60  # rssi
        idle, joining, joined, no_router = self._statuses
        if self.isconnected():
            return joined
        if self._joined_ms is None:
            return idle
        return no_router if self._has_had_time() else joining

    def config(self, name: "str | None" = None, **_: object) -> "Any":
        return _SETTINGS.get(name or "")

    def ifconfig(self, *_: object) -> "tuple[str, ...]":
        return _ADDRESSES

    def ipconfig(self, name: "str | None" = None, **_: object) -> "Any":
        return _ADDRESSES[:2] if name == "addr4" else None

    def scan(self) -> "list[Any]":
        self.be_busy(_JOIN_MS)
        return []

    def be_busy(self, span_ms: int) -> None:
        counted_w = _ACTIVE_W if self._active else 0.0  # is already part of `awake_w`
        self._chip.wait(span_ms, self._chip.awake_w + BUSY_W - counted_w)

    def module(self) -> "Names":
        statuses = ("STAT_IDLE", "STAT_CONNECTING", "STAT_GOT_IP", "STAT_NO_AP_FOUND")
        names: Names = dict(zip(statuses, self._statuses))
        names.update(STAT_CONNECT_FAIL=-1, STAT_WRONG_PASSWORD=-3, MODE_LR=8)
        return dict(names, WLAN=self, STA_IF=0, AP_IF=1, hostname=nothing, country=nothing)

    def _has_had_time(self) -> bool:
        return self._joined_ms is not None and self._chip.now_ms >= self._joined_ms

    def _draw(self, power_w: float) -> None:
        """An ESP32's radio sleeps with it. A Pico W's is a chip of its own."""
        self._chip.loads.set(NAME, power_w, power_w if self._chip.is_rp2 else 0.0)
