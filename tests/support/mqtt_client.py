"""The part of umqtt.simple's interface that a node uses. Runs under MicroPython."""

import select
import socket
from struct import pack

# The first byte of each packet.
_CONNECT, _PUBLISH, _SUBSCRIBE, _SUBACK, _DISCONNECT = 0x10, 0x30, 0x82, 0x90, 0xE0


def _text(data):
    data = data.encode() if isinstance(data, str) else data
    return pack(">H", len(data)) + data


class MQTTClient:
    def __init__(self, name, server, port=1883, **_):
        self._name, self._address = name, socket.getaddrinfo(server, port)[0][-1]

    def set_callback(self, callback):
        self._callback = callback

    def connect(self, timeout=None):
        self.sock = socket.socket()
        self.sock.connect(self._address)
        self._send(_CONNECT, _text("MQTT") + b"\4\2\0\0" + _text(self._name))
        if self._read(4) != b"\x20\2\0\0":
            raise OSError("refused")

    def disconnect(self):
        self._send(_DISCONNECT, b"")
        self.sock.close()

    def publish(self, topic, message):
        self._send(_PUBLISH, _text(topic) + message)

    def subscribe(self, topic):
        self._send(_SUBSCRIBE, b"\0\1" + _text(topic) + b"\0")
        while self._take() != _SUBACK:
            pass

    def check_msg(self):
        if is_readable(self.sock, 0):
            self._take()

    def _take(self):
        kind, size, shift = self._read(1)[0], 0, 0
        while True:
            byte = self._read(1)[0]
            size, shift = size | (byte & 127) << shift, shift + 7
            if byte < 128:
                break
        body = self._read(size)
        if kind & 0xF0 == _PUBLISH:
            end = 2 + (body[0] << 8 | body[1])
            self._callback(body[2:end], body[end:])
        return kind

    def _read(self, size):
        data = b""
        while len(data) < size:
            more = self.sock.recv(size - len(data))
            if not more:
                raise OSError(-1)
            data += more
        return data

    def _send(self, kind, body):
        size = len(body)
        self.sock.send(
            bytes([kind, size] if size < 128 else [kind, size & 127 | 128, size >> 7]) + body
        )


def is_readable(sock, wait_ms):
    poller = select.poll()
    poller.register(sock, select.POLLIN)
    return bool(poller.poll(wait_ms))
