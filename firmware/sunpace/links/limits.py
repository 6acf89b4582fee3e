"""What strangers in range may cost a node: flash writes, and energy for staying awake."""

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Config, Values
    from ..clock import Clock
    from ..control.controller import Controller
    from ..hardware.usb import Usb

_WRITE_EVERY_MS = const(600000)
_SAVED_WRITES = const(36)
_SPARE_SHARE = const(0.25)  # of the budget above the minimum
_LEAST_SHARE = const(0.05)  # of the minimum
_SAVED_SHARE = const(0.02)  # of the battery


class Limits:
    LAYOUT = "<2qf"

    def __init__(
        self, config: "Config", clock: "Clock", controller: "Controller", usb: "Usb"
    ) -> None:
        self._clock = clock
        self._controller = controller
        self.is_free = usb.is_powered
        self._written_ms = -_WRITE_EVERY_MS * _SAVED_WRITES  # the uptime that writes have used up
        self._paid_ms = 0
        self._most_j = self.credit_j = config["capacity_j"] * _SAVED_SHARE

    def save(self) -> "Values":
        return self._written_ms, self._paid_ms, self.credit_j

    def load(self, values: "Values", resumed: bool) -> None:
        self._written_ms, self._paid_ms, self.credit_j = values

    def may_write(self) -> bool:
        now_ms = self._clock.uptime_ms()
        used_ms = max(self._written_ms, now_ms - _WRITE_EVERY_MS * _SAVED_WRITES) + _WRITE_EVERY_MS
        if used_ms <= now_ms:
            self._written_ms = used_ms
        return used_ms <= now_ms

    def top_up(self) -> None:
        now_ms, controller = self._clock.uptime_ms(), self._controller
        spare_w = max(0.0, controller.power_w - controller.min_w)
        income_w = _SPARE_SHARE * spare_w + _LEAST_SHARE * controller.min_w
        earned_j = income_w * max(0, now_ms - self._paid_ms) / 1000
        self._paid_ms, self.credit_j = now_ms, min(self.credit_j + earned_j, self._most_j)

    def pay(self, cost_j: float) -> None:
        if not self.is_free():
            self.credit_j -= cost_j
