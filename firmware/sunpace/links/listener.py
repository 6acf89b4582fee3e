"""Listens on a UART in windows, since both chips are deaf on one while they sleep."""

from .._compat import TYPE_CHECKING, const
from ..hardware.modem import Modem

if TYPE_CHECKING:
    from .._types import Callable, Config, Values
    from ..clock import Clock
    from ..energy.energy import Energy
    from ..sleep.sleep import Sleep
    from .conversation import Conversation

_POLL_MS = const(100)
_PATIENCE_MS = const(45000)  # for several lost frames in a row


class Listener:
    LAYOUT = "<q"

    def __init__(
        self,
        config: "Config",
        clock: "Clock",
        energy: "Energy",
        sleep: "Sleep",
        converse: "Callable[[int, int, float], Conversation]",
    ) -> None:
        self._clock = clock
        self._energy = energy
        self._sleep = sleep
        self._converse = converse
        self._config = config["uart"]
        self._modem = Modem(self._config)
        self._conversation: Conversation | None = None
        self._next_ms = self._billed_ms = 0

    def save(self) -> "Values":
        return (self._next_ms,)

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            (self._next_ms,) = values

    def turn(self, now_ms: int) -> int:
        """Return the uptime of the next turn."""
        energy, config, is_on_usb = self._energy, self._config, self._energy.is_on_usb
        if not self._conversation and (now_ms >= self._next_ms or is_on_usb):
            if energy.is_resting:
                return energy.end_ms
            power_w = energy.awake_w + config["modem_w"]
            self._conversation = self._converse(config["listen_ms"], _PATIENCE_MS, power_w)
            self._billed_ms = now_ms
            self._modem.open()
        conversation = self._conversation
        if not conversation:
            return self._next_ms
        reply = conversation.feed(self._modem.read())
        self._modem.write(reply)
        sent_j = len(reply) * config["byte_j"]
        conversation.limits.pay(sent_j)
        energy.meter.bill(sent_j + config["modem_w"] * (now_ms - self._billed_ms) / 1000)
        self._billed_ms = now_ms
        if conversation.goes_on() or is_on_usb:
            # From now, since a reply takes time to make and to send.
            self._sleep.stay_awake(_POLL_MS)
            return now_ms + _POLL_MS
        self.close()
        every_ms = config["every_s"] * 1000
        self._next_ms = now_ms + every_ms - (self._clock.time_ms() or now_ms) % every_ms
        return self._next_ms

    def close(self) -> None:
        self._conversation = None
        self._modem.close()
