"""One stay on an MQTT broker: take the retained forecast, and answer a host if one is there."""

from .._compat import TYPE_CHECKING, const
from .conversation import Conversation

if TYPE_CHECKING:
    from .._types import Any
    from ..engine import Engine

_WAIT_MS = const(3000)
_POLL_MS = const(10)
_WIFI_W = const(0.25)  # over the board's own draw
_MOST_WAITING = const(4)


def sync(engine: "Engine", client: "Any", prefix: str) -> bool:
    board, base = engine.board, (prefix + "/" + engine.board.id + "/").encode()
    waiting: list[bytes] = []
    packets: list[bytes] = []

    def arrive(topic: bytes, data: bytes) -> None:
        """Other topics come too, from the application's subscriptions or a lax broker."""
        if topic == base + b"down/forecast":
            packets[:] = [data]
        elif topic == base + b"down/wire" and len(waiting) < _MOST_WAITING:
            waiting.append(data)

    client.set_callback(arrive)
    client.subscribe(base + b"down/+")
    client.publish(base + b"up", b"awake")
    power_w = engine.config["awake_w"] + _WIFI_W
    conversation = Conversation(engine, _WAIT_MS, _WAIT_MS, power_w)
    started_ms = board.uptime_ms()
    while conversation.goes_on():
        client.check_msg()
        if not waiting:
            board.idle(_POLL_MS)
            continue
        reply = conversation.feed(waiting.pop(0))
        if reply:
            client.publish(base + b"up", reply)
            engine.guard.keep_alive()
    # The task's own cost covers a usual stay.
    engine.stepper.meter.bill(power_w * max(0, board.uptime_ms() - started_ms - _WAIT_MS) / 1000)
    if packets:
        from .inbox import receive

        receive(engine, packets[0], False)  # a retained one may be of any age
    return conversation.was_asked
