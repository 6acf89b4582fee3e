"""Meets `sunpace watch --mqtt` on a broker. On a Pico W: mpremote mip install umqtt.simple"""

import wifi
from umqtt.simple import MQTTClient

from sunpace import Node

BROKER, USER, PASSWORD = "broker.local", None, None

node = Node.from_config()


@node.task(cost_j=0.05, min_interval_s=60, max_interval_s=900)
def measure() -> None:
    print("measured at", node.time_s)  # read your sensor here


@node.task(cost_j=2, min_interval_s=1800, max_interval_s=4 * 3600, timeout_s=30)
def meet_host() -> None:
    wlan = wifi.join()
    try:
        # Some brokers refuse umqtt's default, which is no keepalive.
        client = MQTTClient("", BROKER, user=USER, password=PASSWORD, keepalive=60)
        try:
            client.connect(timeout=5)
        except TypeError:  # an ESP32's own umqtt before 1.25; timeout_s still ends a hang
            client.connect()
        try:
            node.sync(client)  # publish your own readings here too
        finally:
            client.disconnect()
    finally:
        wifi.leave(wlan)


node.run()
