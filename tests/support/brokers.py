"""Real brokers on loopback, which can be stopped and started, and a client that looks on."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
_AMQTT = """
import asyncio, sys
from amqtt.broker import Broker

async def serve(port, *tls):
    listener = {"type": "tcp", "bind": "127.0.0.1:" + port}
    if tls:
        listener.update(ssl=True, certfile=tls[0], keyfile=tls[1])
    anyone = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    await Broker({"listeners": {"default": listener}, "plugins": anyone}).start()
    await asyncio.Event().wait()

asyncio.run(serve(*sys.argv[1:]))
"""


def until(condition, wait_s=90):
    deadline = time.monotonic() + wait_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


class Broker:
    """It keeps nothing over a restart."""

    def __init__(self, kind, tls=(), settings="allow_anonymous true\n"):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"{'mqtts' if tls else 'mqtt'}://127.0.0.1:{self.port}"
        self._command = [sys.executable, "-c", _AMQTT, str(self.port), *tls]
        if kind == "mosquitto":
            settings = f"listener {self.port} 127.0.0.1\nuser root\n{settings}"
            settings += "certfile {}\nkeyfile {}\n".format(*tls) if tls else ""
            Path("broker.conf").write_text(settings)
            self._command = [MOSQUITTO, "-c", "broker.conf"]
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.DEVNULL)
        until(self._accepts)

    def close(self):
        self._process.kill()
        self._process.wait()

    def _accepts(self):
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", self.port))


class Onlooker:
    def __init__(self, broker):
        self.heard, subscribed = [], []
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, each: self.heard.append((each.topic, each.payload))
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        until(lambda: subscribed)

    def under(self, part):
        return [payload for topic, payload in self.heard if part in topic]

    def publish(self, topic, payload):
        self._client.publish(topic, payload).wait_for_publish(10)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
