"""What answers a socket. The port decides, whatever the host."""

from struct import pack

from ..stubs import as_bytes, nothing
from .broker import MqttServer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._types import Any, Callable
    from .internet import Internet

_NTP_TO_UNIX_S = 2208988800
_DNS, _NTP = 53, 123
_HTTP, _MQTT = (80, 443, 8000, 8080, 8086), (1883, 8883)


class _Answering:
    def __init__(self, answer: "Callable[[bytes], Any]", reply: "Callable[[bytes], None]") -> None:
        self._answer = answer
        self._reply = reply
        self.close = nothing

    def feed(self, data: bytes) -> None:
        answer = self._answer(data)
        if answer:
            self._reply(as_bytes(answer))


class _HttpServer:
    """It answers one request, and hangs up."""

    def __init__(self, internet: "Internet", site: str, reply: "Callable[[bytes], None]") -> None:
        self._internet = internet
        self._site = site
        self._reply = reply
        self._held = b""
        self.close = nothing

    def feed(self, data: bytes) -> None:
        self._held += data
        head, blank, body = self._held.partition(b"\r\n\r\n")
        size = head.lower().partition(b"content-length:")[2].split()[:1]
        if not blank or (size and len(body) < int(size[0].decode())):
            return
        method, path = (head.decode().split() + ["GET", "/"])[:2]
        self._held = b""
        status, body = self._internet.ask_http(method, self._site + path, body)
        text = "HTTP/1.0 %d OK\r\nContent-Length: %d\r\n\r\n" % (status, len(body))
        self._reply(text.encode() + body)
        self._reply(b"")


def open_server(
    internet: "Internet", host: str, port: int, reply: "Callable[[bytes], None]"
) -> "Any":
    """It has `feed` and `close`. An empty reply hangs up."""

    def tell_time(request: bytes) -> bytes:
        stamp = pack(">II", (internet.chip.now_ms // 1000 + _NTP_TO_UNIX_S) & 0xFFFFFFFF, 0)
        return b"\x24\x02" + bytes(14) + 4 * stamp

    def hear(data: bytes) -> "bytes | None":
        internet.on_send("%s:%d" % (host, port), data)
        return internet.own_servers[port](data) if port in internet.own_servers else None

    if port in internet.own_servers:
        return _Answering(hear, reply)
    if port in _MQTT:
        return MqttServer(internet.broker, reply, lambda *sent: internet.on_send(*sent))
    if port in _HTTP:
        return _HttpServer(internet, ("https://" if port == 443 else "http://") + host, reply)
    answers = {_NTP: tell_time, _DNS: lambda query: query + bytes(16)}
    return _Answering(answers.get(port, hear), reply)
