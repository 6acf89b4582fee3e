"""Listens on a UART in windows, since both chips are deaf on one while they sleep."""

from .._compat import TYPE_CHECKING, const
from ..hardware.modem import Modem

if TYPE_CHECKING:
    from .._types import Values
    from ..engine import Engine
    from .conversation import Conversation

_POLL_MS = const(100)
_PATIENCE_MS = const(45000)  # for several lost frames in a row


class Listener:
    LAYOUT = "<q"

    def __init__(self, engine: "Engine") -> None:
        self._engine = engine
        self._config = engine.config["uart"]
        self._modem = Modem(self._config)
        self._conversation: Conversation | None = None
        self._next_ms = self._billed_ms = 0

    def save(self) -> "Values":
        return (self._next_ms,)

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self._next_ms = values[0]

    def turn(self, now_ms: int) -> int:
        """Return the uptime of the next turn."""
        engine, config = self._engine, self._config
        is_on_usb = engine.board.is_on_usb()
        if not self._conversation and (now_ms >= self._next_ms or is_on_usb):
            if engine.stepper.resting:
                return engine.stepper.end_ms
            from .conversation import Conversation

            power_w = engine.config["awake_w"] + config["modem_w"]
            self._conversation = Conversation(engine, config["listen_ms"], _PATIENCE_MS, power_w)
            self._billed_ms = now_ms
            self._modem.open()
        conversation = self._conversation
        if not conversation:
            return self._next_ms
        reply = conversation.feed(self._modem.read())
        self._modem.write(reply)
        sent_j = len(reply) * config["byte_j"]
        conversation.limits.credit_j -= 0 if is_on_usb else sent_j
        engine.stepper.meter.bill(sent_j + config["modem_w"] * (now_ms - self._billed_ms) / 1000)
        self._billed_ms = now_ms
        if conversation.goes_on() or is_on_usb:
            # From now, since a reply takes time to make and to send.
            engine.sleeper.stay_awake(engine.board.uptime_ms() + _POLL_MS)
            return now_ms + _POLL_MS
        self.close()
        every_ms = config["every_s"] * 1000
        self._next_ms = now_ms + every_ms - (engine.board.time_ms() or now_ms) % every_ms
        return self._next_ms

    def close(self) -> None:
        self._conversation = None
        self._modem.close()
