"""One stay on an MQTT broker: take the retained forecast, and answer a host if one is there."""

from .._compat import TYPE_CHECKING, const
from .conversation import Conversation

if TYPE_CHECKING:
    from .._types import Any
    from ..clock import Clock
    from ..hardware.power import Power
    from .limits import Limits
    from .service import Service

_WAIT_MS = const(3000)
_POLL_MS = const(10)
_WIFI_W = const(0.25)  # over the board's own draw
_MOST_WAITING = const(4)


def stay(
    client: "Any", prefix: str, service: "Service", limits: "Limits", clock: "Clock", power: "Power"
) -> "tuple[bool, bytes]":
    """Return whether a host was there, and the retained packet, which may be of any age."""
    base = (prefix + "/" + service.node_id + "/").encode()
    waiting: list[bytes] = []
    packet = b""

    def arrive(topic: bytes, data: bytes) -> None:
        """Other topics come too, from the application's subscriptions or a lax broker."""
        nonlocal packet
        if topic == base + b"down/forecast":
            packet = data
        elif topic == base + b"down/wire" and len(waiting) < _MOST_WAITING:
            waiting.append(data)

    client.set_callback(arrive)
    client.subscribe(base + b"down/+")
    client.publish(base + b"up", b"awake")
    power_w = service.config["awake_w"] + _WIFI_W
    conversation = Conversation(service, limits, clock, _WAIT_MS, _WAIT_MS, power_w)
    started_ms = clock.uptime_ms()
    while conversation.goes_on():
        client.check_msg()
        if not waiting:
            power.idle(_POLL_MS)
            continue
        reply = conversation.feed(waiting.pop(0))
        if reply:
            client.publish(base + b"up", reply)
            service.keep_alive()
    # The task's own cost covers a usual stay.
    service.bill(power_w * max(0, clock.uptime_ms() - started_ms - _WAIT_MS) / 1000)
    return conversation.was_asked, packet
