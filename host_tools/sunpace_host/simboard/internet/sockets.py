"""The `socket` and `ssl` modules, for clients."""

from ..stubs import Harmless, as_bytes, never, nothing
from .internet import ROUND_TRIP_MS, TLS_MS
from .servers import open_server

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._types import Any, Callable, Names
    from .internet import Internet

_AF_INET, _STREAM, _DATAGRAM = 2, 1, 2
_EBADF, _EAGAIN, _ECONNABORTED, _ENOTCONN = 9, 11, 103, 107
_MOST_BYTES = 1 << 20  # unread; more is dropped
_ALL = 1 << 30


class Socket:
    def __init__(self, internet: "Internet") -> None:
        self._internet = internet
        self._chip = internet.chip
        self._server: Any = None
        self._address: Any = None
        self._timeout_s: float | None = None
        self._incoming = b""
        self._replies_in_flight = 0
        self._has_ended = self._is_closed = False

    setsockopt = bind = listen = nothing

    def settimeout(self, timeout_s: "float | None") -> None:
        self._timeout_s = timeout_s

    def setblocking(self, is_blocking: bool) -> None:
        self._timeout_s = None if is_blocking else 0

    def connect(self, address: "Any") -> None:
        if self._timeout_s == 0:
            self._internet.need_wifi()
        else:
            self._internet.reach_server(self._timeout_s)
        self._open(address)

    def accept(self) -> None:
        """No client ever connects."""
        self._await(never)
        raise OSError(_EAGAIN, "EAGAIN")

    def close(self) -> None:
        self._is_closed = True
        if self._server:
            self._server.close()

    def makefile(self, *_: object) -> "Socket":
        return self

    def write(self, data: "Any", size: int = _ALL) -> int:
        data = as_bytes(data)[:size]
        self._check()
        if not self._server:
            raise OSError(_ENOTCONN, "ENOTCONN")
        self._internet.has_written = True
        self._internet.carry(len(data))
        if not self._internet.fails("server"):
            self._server.feed(data)
        return len(data)

    send = sendall = write

    def sendto(self, data: "Any", address: "Any") -> int:
        self._internet.need_wifi()
        if address != self._address:
            self._open(address)
        return self.write(data)

    def is_ready(self) -> bool:
        """A read would not wait."""
        return bool(self.has_news()) or not self._internet.wifi.is_joined()

    def has_news(self) -> object:
        return self._incoming or self._has_ended or self._is_closed

    def recv(self, size: int) -> bytes:
        if not self._await(lambda: self._incoming):
            raise OSError(_EAGAIN, "EAGAIN")
        return self._take(size)

    def recvfrom(self, size: int) -> "tuple[bytes, Any]":
        return self.recv(size), self._address

    def read(self, size: int = _ALL) -> "bytes | None":
        size = _ALL if size < 0 else size
        is_whole = self._await(lambda: len(self._incoming) >= size)
        return self._take(size) if is_whole or self._incoming else None

    def readline(self) -> "bytes | None":
        self._await(lambda: b"\n" in self._incoming)
        return self.read(self._incoming.find(b"\n") + 1 or len(self._incoming) or 1)

    def readinto(self, buffer: "Any", size: int = _ALL) -> "int | None":
        data = self.read(min(size, len(buffer)))
        if data is None:
            return None
        buffer[: len(data)] = data
        return len(data)

    def _open(self, address: "Any") -> None:
        self._address = address
        self._server = open_server(self._internet, address[0], address[1], self._reply)

    def _reply(self, data: bytes) -> None:
        def arrive() -> None:
            self._replies_in_flight -= 1
            self._incoming = (self._incoming + data)[:_MOST_BYTES]
            self._has_ended = not data
            self._chip.wake(from_sleep=False)

        self._replies_in_flight += 1
        self._chip.at(self._chip.now_ms + ROUND_TRIP_MS, arrive)

    def _await(self, has_enough: "Callable[[], object]") -> bool:
        """False if it would have to wait, and may not."""
        while not (has_enough() or self._has_ended):
            self._check()
            if self._timeout_s == 0:
                self._chip.poll()
                if self._internet.silent_socket is None:
                    self._internet.silent_socket = self
                return False
            if self._replies_in_flight:
                self._internet.wifi.be_busy(ROUND_TRIP_MS)
            elif self._timeout_s:
                self._wait_for_news(has_enough, round(1000 * self._timeout_s))
            else:
                self._chip.work_until_woken(1000)  # for ever, as a real one may
        return True

    def _wait_for_news(self, has_enough: "Callable[[], object]", span_ms: int) -> None:
        chip = self._chip
        end_ms = chip.now_ms + span_ms
        while not (has_enough() or self._has_ended):
            if chip.now_ms >= end_ms:
                self._internet.time_out(0.001)
            chip.work_until_woken(end_ms - chip.now_ms)

    def _check(self) -> None:
        if self._is_closed:
            raise OSError(_EBADF, "EBADF")
        if not self._internet.wifi.is_joined():
            raise OSError(_ECONNABORTED, "ECONNABORTED: Wi-Fi is not connected")

    def _take(self, size: int) -> bytes:
        data, self._incoming = self._incoming[:size], self._incoming[size:]
        return data


def socket_modules(internet: "Internet") -> "dict[str, Names]":
    def getaddrinfo(host: str, port: int, family: int = 0, kind: int = _STREAM, *_: int) -> "Any":
        internet.need_wifi()
        internet.wifi.be_busy(ROUND_TRIP_MS)
        return [(_AF_INET, kind, 0, "", (as_bytes(host).decode(), port))]

    def wrap_socket(socket: Socket, *_: object, **__: object) -> Socket:
        internet.wifi.be_busy(TLS_MS)
        return socket

    class Context(Harmless):
        def wrap_socket(self, socket: Socket, **_: object) -> Socket:
            return wrap_socket(socket)

    sockets: Names = {"socket": lambda *_: Socket(internet), "getaddrinfo": getaddrinfo}
    sockets.update(AF_INET=_AF_INET, SOCK_STREAM=_STREAM, SOCK_DGRAM=_DATAGRAM)
    sockets.update(SOL_SOCKET=1, SO_REUSEADDR=4, SO_BROADCAST=32, IPPROTO_TCP=6, IPPROTO_UDP=17)
    tls: Names = {"wrap_socket": wrap_socket, "SSLContext": Context, "PROTOCOL_TLS_CLIENT": 0}
    tls.update(CERT_NONE=0, CERT_OPTIONAL=1, CERT_REQUIRED=2)
    return {"socket": sockets, "ssl": tls, "tls": tls}
