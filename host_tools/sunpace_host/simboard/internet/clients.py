"""`requests`, `umqtt` and `ntptime`, for an application that does not bring its own."""

from json import dumps, loads

from ..chip import Y2K_S
from ..stubs import as_bytes, nothing
from .broker import Session
from .internet import ROUND_TRIP_MS, TLS_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._types import Any, Names
    from .internet import Internet

_METHODS = ("get", "post", "put", "patch", "delete", "head")
_MOST_WAITING = 100
_NTP_TIMEOUT_S = 1
_RETRY_MS = 2000


class Response:
    close = nothing

    def __init__(self, status: int, content: bytes) -> None:
        self.status_code, self.content = status, content
        self.reason, self.encoding = b"OK" if status < 400 else b"Error", "utf-8"
        self.headers = {"Content-Length": str(len(content))}

    @property
    def text(self) -> str:
        return self.content.decode()

    def json(self) -> "Any":
        return loads(self.text)


class MQTTException(Exception):
    pass


def _requests(internet: "Internet") -> "Names":
    def request(
        method: str,
        url: str,
        data: "Any" = None,
        json: object = None,
        timeout: "float | None" = None,
        **_: object,
    ) -> Response:
        if not url.startswith(("http://", "https://")):
            raise ValueError("Unsupported protocol: " + url.partition("/")[0])
        body = as_bytes((data or b"") if json is None else dumps(json))
        internet.reach_server(timeout)
        internet.wifi.be_busy(2 * ROUND_TRIP_MS + (TLS_MS if url.startswith("https") else 0))
        status, content = internet.ask_http(method, url, body)
        internet.carry(len(body) + len(content))
        return Response(status, content)

    def shorthand(method: str) -> "Any":
        return lambda url, **named: request(method.upper(), url, **named)

    return dict({each: shorthand(each) for each in _METHODS}, request=request, Response=Response)


def _mqtt_client(internet: "Internet") -> type:
    class MQTTClient:
        set_last_will = nothing

        def __init__(self, client_id: object, server: str, *_: object, **named: object) -> None:
            self.client_id, self.server, self.cb = client_id, server, nothing
            self._has_tls = bool(named.get("ssl"))
            self._session: Session | None = None
            self._waiting: list[tuple[bytes, bytes]] = []

        def set_callback(self, callback: "Any") -> None:
            self.cb = callback

        def connect(self, clean_session: bool = True, timeout: "float | None" = None) -> int:
            internet.reach_server(timeout)
            internet.wifi.be_busy(2 * ROUND_TRIP_MS + (TLS_MS if self._has_tls else 0))
            self.disconnect()
            self._session = Session(internet.broker, self._arrive)
            return 0

        def disconnect(self) -> None:
            if self._session:
                self._session.close()
            self._session, self._waiting = None, []

        def ping(self) -> None:
            self._send(2)

        def publish(self, topic: "Any", msg: "Any", retain: bool = False, qos: int = 0) -> None:
            self._send(len(topic) + len(msg))  # a number fails here, as it does on a board
            topic, message = as_bytes(topic), as_bytes(msg)
            if qos:
                internet.reach_server()
            if not internet.fails("server"):
                internet.on_send(topic.decode(), message)
                internet.broker.publish(topic, message, retain)

        def subscribe(self, topic: "Any", qos: int = 0) -> None:
            session = self._send(len(topic))
            internet.reach_server()
            session.subscribe(as_bytes(topic))

        def check_msg(self) -> None:
            self._connected()
            internet.chip.poll()
            if self._waiting:
                self.cb(*self._waiting.pop(0))

        def wait_msg(self) -> None:
            while self._connected() and not self._waiting:
                internet.chip.work_until_woken(1000)
            self.check_msg()

        def _arrive(self, topic: bytes, message: bytes) -> None:
            self._waiting = self._waiting[-_MOST_WAITING:] + [(topic, message)]
            internet.chip.wake(from_sleep=False)

        def _send(self, size: int) -> Session:
            session = self._connected()
            internet.carry(size)
            return session

        def _connected(self) -> Session:
            internet.need_wifi()
            if not self._session:
                raise OSError("the client is not connected")
            return self._session

    return MQTTClient


def _robust_client(internet: "Internet", simple: "Any") -> type:
    class MQTTClient(simple):  # type: ignore[misc]
        """As the real one, it tries for ever."""

        def reconnect(self) -> "Any":
            while True:
                try:
                    return self.connect(False)
                except OSError:
                    internet.chip.work(_RETRY_MS)

        def publish(self, *message: object, **named: object) -> "Any":
            while True:
                try:
                    return simple.publish(self, *message, **named)
                except OSError:
                    self.reconnect()

    return MQTTClient


def _ntptime(internet: "Internet") -> "Names":
    """It does not ask for Wi-Fi, since a board may have joined in its boot.py."""
    chip = internet.chip

    def true_s() -> int:
        if internet.fails("wifi") or internet.fails("server"):
            internet.time_out(_NTP_TIMEOUT_S)
        internet.wifi.be_busy(ROUND_TRIP_MS)
        return chip.now_ms // 1000

    return {
        "settime": lambda: chip.set_rtc_s(true_s()),
        "time": lambda: true_s() - (0 if chip.is_rp2 else Y2K_S),
    }


def client_modules(internet: "Internet") -> "dict[str, Names]":
    simple = _mqtt_client(internet)
    return {
        "requests": _requests(internet),
        "ntptime": _ntptime(internet),
        "umqtt": {},
        "umqtt.simple": {"MQTTClient": simple, "MQTTException": MQTTException},
        "umqtt.robust": {"MQTTClient": _robust_client(internet, simple)},
    }
