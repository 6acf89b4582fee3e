"""The `espnow` module. Every peer acknowledges, unless it has been made to fail."""

from ..stubs import as_bytes, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._types import Any, Names
    from .internet import Internet

_MOST_BYTES = 250
_BROADCAST = b"\xff" * 6
_SEND_MS, _RETRIES_MS = 3, 30  # estimates
_USUAL_TIMEOUT_MS = 300000
_MOST_WAITING = 10
_NOT_INIT, _NOT_FOUND, _EXISTS, _NO_INTERFACE = -12389, -12393, -12395, -12396


def espnow_module(internet: "Internet") -> "Names":
    chip, wifi = internet.chip, internet.wifi

    class ESPNow:
        config = set_pmk = mod_peer = nothing

        def __init__(self) -> None:
            self._is_active = False
            self._peers: list[bytes] = []
            self._waiting: list[list[bytes]] = []
            self._handler: Any = None

        def active(self, on: object = None) -> bool:
            if on is not None:
                self._is_active = bool(on)
                internet.on_espnow = self._arrive if on else nothing
                if not on:
                    self._peers = []
            return self._is_active

        def add_peer(self, mac: bytes, *_: object, **__: object) -> None:
            self._check()
            if len(mac) != len(_BROADCAST):
                raise ValueError("invalid buffer length")
            if bytes(mac) in self._peers:
                raise OSError(_EXISTS, "ESP_ERR_ESPNOW_EXIST")
            self._peers.append(bytes(mac))

        def del_peer(self, mac: bytes) -> None:
            self._peers.remove(self._known(mac))

        def get_peers(self) -> "tuple[Any, ...]":
            return tuple((mac, bytes(16), 0, 0, False) for mac in self._peers)

        def send(self, mac: "Any", message: "Any" = None, sync: bool = True) -> bool:
            if message is None:
                mac, message = None, mac
            self._check()
            data, peers = as_bytes(message), [self._known(mac)] if mac else self._peers
            if not wifi.active():
                raise OSError(_NO_INTERFACE, "ESP_ERR_ESPNOW_IF")
            if len(data) > _MOST_BYTES:
                raise ValueError("msg too long")
            is_lost = internet.fails("espnow")
            for peer in peers:
                wifi.be_busy(_RETRIES_MS if is_lost else _SEND_MS)
                if not is_lost:
                    internet.on_send(":".join(["%02x" % each for each in peer]), data)
            awaits_ack = sync and peers != [_BROADCAST]
            return not (is_lost and awaits_ack)

        def any(self) -> bool:
            chip.poll()
            return bool(self._waiting)

        def recv(self, timeout_ms: "int | None" = None) -> "Any":
            self._check()
            span_ms = _USUAL_TIMEOUT_MS if timeout_ms is None else timeout_ms
            end_ms = chip.now_ms + span_ms
            while not self.any() and (span_ms < 0 or chip.now_ms < end_ms):
                chip.work_until_woken(1000 if span_ms < 0 else end_ms - chip.now_ms)
            return self._waiting.pop(0) if self._waiting else [None, None]

        irecv = recv

        def irq(self, handler: "Any") -> None:
            self._handler = handler

        def _arrive(self, mac: bytes, message: bytes) -> None:
            can_hear = wifi.active() and not (chip.deaf or internet.fails("espnow"))
            if can_hear and len(self._waiting) < _MOST_WAITING:
                self._waiting.append([mac, message])
                if self._handler:
                    self._handler(self)
                chip.wake(from_sleep=False)

        def _check(self) -> None:
            if not self._is_active:
                raise OSError(_NOT_INIT, "ESP_ERR_ESPNOW_NOT_INIT")

        def _known(self, mac: bytes) -> bytes:
            if bytes(mac) not in self._peers:
                raise OSError(_NOT_FOUND, "ESP_ERR_ESPNOW_NOT_FOUND")
            return bytes(mac)

    return {"ESPNow": ESPNow, "MAX_DATA_LEN": _MOST_BYTES}
