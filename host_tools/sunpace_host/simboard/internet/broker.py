"""An MQTT 3.1.1 broker that accepts anyone. It delivers at QoS 0, and keeps no sessions."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._types import Callable

_CONNECT, _PUBLISH, _SUBSCRIBE, _UNSUBSCRIBE, _PING, _DISCONNECT = 1, 3, 8, 10, 12, 14
_RETAIN_FLAG, _QOS_FLAGS = 1, 6
_MOST_RETAINED = 1000


class Broker:
    def __init__(self) -> None:
        self.sessions: list[Session] = []
        self.retained: dict[bytes, bytes] = {}

    def publish(self, topic: bytes, message: bytes, retain: bool) -> None:
        if retain:
            self.retained.pop(topic, None)
            if message and len(self.retained) < _MOST_RETAINED:
                self.retained[topic] = message
        for session in self.sessions:
            if any(_matches(each, topic) for each in session.filters):
                session.deliver(topic, message)


class Session:
    def __init__(self, broker: Broker, deliver: "Callable[[bytes, bytes], object]") -> None:
        self._broker = broker
        self.deliver = deliver
        self.filters: list[bytes] = []

    def subscribe(self, pattern: bytes) -> None:
        if self not in self._broker.sessions:
            self._broker.sessions.append(self)
        self.unsubscribe(pattern)
        self.filters.append(pattern)
        for topic, message in self._broker.retained.items():
            if _matches(pattern, topic):
                self.deliver(topic, message)

    def unsubscribe(self, pattern: bytes) -> None:
        self.filters = [each for each in self.filters if each != pattern]

    def close(self) -> None:
        if self in self._broker.sessions:
            self._broker.sessions.remove(self)


class MqttServer:
    """A session's bytes, for a client that brings its own library."""

    def __init__(
        self,
        broker: Broker,
        reply: "Callable[[bytes], object]",
        on_send: "Callable[[str, bytes], object]",
    ) -> None:
        self._broker = broker
        self._reply = reply
        self._on_send = on_send
        self._session = Session(broker, self._deliver)
        self._held = b""
        self.close = self._session.close

    def feed(self, data: bytes) -> None:
        self._held += data
        while True:
            start, size = _body_of(self._held)
            if not start or len(self._held) < start + size:
                return
            head, body = self._held[0], self._held[start : start + size]
            self._held = self._held[start + size :]
            self._take(head >> 4, head & 15, body)

    def _take(self, kind: int, flags: int, body: bytes) -> None:
        if kind == _CONNECT:
            self._reply(b"\x20\x02\0\0")  # CONNACK
        elif kind == _PUBLISH:
            topic, message = _split_text(body)
            if flags & _QOS_FLAGS:
                self._reply(b"\x40\x02" + message[:2])  # PUBACK
                message = message[2:]
            self._on_send(topic.decode(), message)
            self._broker.publish(topic, message, bool(flags & _RETAIN_FLAG))
        elif kind == _SUBSCRIBE:
            pattern, rest = _split_text(body[2:])
            self._reply(b"\x90\x03" + body[:2] + rest[:1])  # SUBACK
            self._session.subscribe(pattern)
        elif kind == _UNSUBSCRIBE:
            self._reply(b"\xb0\x02" + body[:2])  # UNSUBACK
            self._session.unsubscribe(_split_text(body[2:])[0])
        elif kind == _PING:
            self._reply(b"\xd0\0")  # PINGRESP
        elif kind == _DISCONNECT:
            self.close()

    def _deliver(self, topic: bytes, message: bytes) -> None:
        body = len(topic).to_bytes(2, "big") + topic + message
        head, size = [_PUBLISH << 4], len(body)
        while size > 127:
            head.append(size & 127 | 128)
            size >>= 7
        self._reply(bytes(head + [size]) + body)


def _body_of(packet: bytes) -> "tuple[int, int]":
    """Where it starts and its size, or zeros if the header is not yet whole."""
    size = 0
    for index, byte in enumerate(packet[1:5]):
        size |= (byte & 127) << 7 * index
        if byte < 128:
            return index + 2, size
    return 0, 0


def _split_text(body: bytes) -> "tuple[bytes, bytes]":
    end = 2 + int.from_bytes(body[:2], "big")
    return body[2:end], body[end:]


def _matches(pattern: bytes, topic: bytes) -> bool:
    wanted, levels = pattern.split(b"/"), topic.split(b"/")
    if wanted[-1] == b"#":
        wanted, levels = wanted[:-1], levels[: len(wanted) - 1]
    return len(wanted) == len(levels) and all(a in (b"+", b) for a, b in zip(wanted, levels))
