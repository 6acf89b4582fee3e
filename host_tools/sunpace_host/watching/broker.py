"""The connection to an MQTT broker, which comes back by itself."""

import os
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion

from ..basics.errors import UserError
from .output import described, say

_USER, _PASSWORD, _CA_FILE = "SUNPACE_MQTT_USER", "SUNPACE_MQTT_PASSWORD", "SUNPACE_MQTT_CA"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_MOST_BYTES = 2**16  # of a message; an uplink heard by many gateways has a few thousand
_FIRST_BACKOFF_S, _LONGEST_BACKOFF_S = 0.5, 30
_CLOSE_TIMEOUT_S = 5
_ACCESS_ADVICE = "allow that in the broker's access rules, or check the path in --mqtt"
_THINGS_ADVICE = (
    f"end --mqtt with /v3/APP@TENANT, such as /v3/my-app@ttn, set {_USER} to that APP@TENANT, "
    "and use an API key that may read the application's traffic"
)
ONLINE, OFFLINE = "online", "offline"


class Broker:
    def __init__(self, url: str) -> None:
        """No error repeats the URL, in case it holds a password."""
        try:
            parts = urlsplit(url)
            self.prefix = unquote(parts.path).strip("/") or "sunpace"
            usual_port = _PORTS[parts.scheme]  # or ssl:// would pass, and get no TLS
            self._address = parts.hostname or "", parts.port or usual_port
            self._address[0].encode("idna")
        except (ValueError, KeyError):
            parts = urlsplit("")
        if not parts.hostname or parts.query or set(self.prefix) & set("+#\0"):
            raise UserError("--mqtt takes mqtt://HOST or mqtts://HOST, then :PORT or /PREFIX")
        if parts.username is not None:
            raise UserError(f"others can read a command line; set {_USER} and {_PASSWORD} instead")
        self.name = "{}:{}".format(*self._address)
        self.is_up = threading.Event()
        self.trouble = ""
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        if user := os.environ.get(_USER):
            client.username_pw_set(user, os.environ.get(_PASSWORD))
        if parts.scheme == "mqtts":
            try:
                client.tls_set_context(ssl.create_default_context(cafile=os.environ.get(_CA_FILE)))
            except OSError as error:
                raise UserError(f"{_CA_FILE} is no readable PEM certificate; correct it") from error
        self._retained: dict[str, bytes | str] = {}
        self._retaining = threading.Lock()
        self._presence_topic: str | None = None
        self._last_retained: MQTTMessageInfo | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, daemon=True)

    def start(
        self,
        topics: list[str],
        on_message: Callable[[str, bytes, bool], object],
        presence_topic: str | None,
    ) -> None:
        """`on_message` runs on the connection's own thread, so it must not wait.

        `presence_topic` says whether we are connected, however the connection ends.
        """

        def connected(client: Client, _: object, __: object, reason: Any, ___: object) -> None:
            if reason.is_failure:
                self._complain(
                    f"it refuses the connection ({reason}); check {_USER} and {_PASSWORD}"
                )
            else:
                client.subscribe([(topic, 0) for topic in topics])

        def subscribed(client: Client, _: object, __: object, reasons: Any, ___: object) -> None:
            refused = [
                topic for topic, each in zip(topics, reasons, strict=False) if each.is_failure
            ]
            refusal = f"it refuses a subscription to {' and '.join(refused)}; "
            refusal += _THINGS_ADVICE if self.is_things_stack else _ACCESS_ADVICE
            if not any(topic.endswith("/up") for topic in topics if topic not in refused):
                self._complain(refusal)
                client.disconnect()
                return
            say(self.name, f"connected, but {refusal}" if refused else "connected")
            self.trouble = ""
            self._announce()

        def heard(_: object, __: object, message: Any) -> None:
            try:
                if len(message.payload) <= _MOST_BYTES:
                    on_message(message.topic, message.payload, message.retain)
            except Exception as error:
                say(self.name, f"a message was dropped: {described(error)}")

        client = self._client
        client.on_connect, client.on_subscribe, client.on_message = connected, subscribed, heard
        self._presence_topic = presence_topic
        if presence_topic:
            client.will_set(presence_topic, OFFLINE, qos=1, retain=True)
        self._thread.start()

    @property
    def is_things_stack(self) -> bool:
        return self.prefix.startswith("v3/")

    def publish(self, topic: str, data: bytes | str) -> None:
        """Dropped while the broker is away."""
        if self.is_up.is_set():
            self._client.publish(topic, data)

    def retain(self, topic: str, data: bytes | str) -> None:
        """Sent again at each connection, since a broker may forget it when it restarts."""
        with self._retaining:
            if self._retained.get(topic) != data:
                self._retained[topic] = data
                if self.is_up.is_set():
                    self._send_retained(topic, data)

    def _announce(self) -> None:
        with self._retaining:
            for topic, data in self._retained.items():
                self._send_retained(topic, data)
            # Last, so that a node which died meanwhile does not look alive for a moment.
            if self._presence_topic:
                self._send_retained(self._presence_topic, ONLINE)
            self.is_up.set()

    def _send_retained(self, topic: str, data: bytes | str) -> None:
        self._last_retained = self._client.publish(topic, data, qos=1, retain=True)

    def close(self) -> None:
        if self._presence_topic and self.is_up.is_set():
            self._send_retained(self._presence_topic, OFFLINE)  # a clean end cancels the will
        if self._last_retained and self.is_up.is_set():
            with suppress(RuntimeError):  # the connection has just gone
                self._last_retained.wait_for_publish(_CLOSE_TIMEOUT_S)
        self._stop.set()
        self._client.disconnect()  # which goes out after all that was published
        if self.is_up.is_set():
            self._thread.join(_CLOSE_TIMEOUT_S)

    def _keep_connected(self) -> None:
        backoff_s = _FIRST_BACKOFF_S
        while not self._stop.is_set():
            try:
                self._client.connect(*self._address)
                with suppress(ValueError):  # a socket that another thread has closed
                    while not self._client.loop(0.02):
                        if self.is_up.is_set():
                            backoff_s = _FIRST_BACKOFF_S
                if not (self.trouble or self._stop.is_set()):
                    advice = "" if self.is_up.is_set() else "; check mqtt:// against mqtts://"
                    self._complain("the connection was closed" + advice)
            except ssl.SSLCertVerificationError as error:
                self._complain(f"its certificate fails ({error.verify_message}); see {_CA_FILE}")
            except OSError as error:
                self._complain(f"cannot connect ({error.strerror or 'timed out'}); check --mqtt")
            except Exception as error:  # an unattended loop must outlive even a bug
                self._complain(described(error))
            self.is_up.clear()
            self._stop.wait(backoff_s)
            backoff_s = min(2 * backoff_s, _LONGEST_BACKOFF_S)

    def _complain(self, trouble: str) -> None:
        if trouble != self.trouble:
            say(self.name, trouble)
        self.trouble = trouble
