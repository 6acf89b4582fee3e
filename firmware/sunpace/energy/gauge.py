"""Reads the battery, and reads it again if the audit finds the reading odd."""

from .._compat import TYPE_CHECKING, const
from ..control.cell.audit import Audit

if TYPE_CHECKING:
    from .._types import Callable, Config
    from ..control.controller import Controller
    from ..hardware.power import Power
    from ..hardware.sensors import Sensors

_QUICK_SAMPLES = const(3)
_LEAD_S = const(1800)
_FLAT_LEAD_S = const(7200)
_MORE_READINGS = const(3)
_APART_MS = const(1100)  # long enough for a radio's burst or a bus error to pass


class Gauge:
    def __init__(
        self, config: "Config", sensors: "Sensors", power: "Power", controller: "Controller"
    ) -> None:
        self._sensors = sensors
        self._power = power
        self._controller = controller
        self._battery = controller.battery
        self.audit: Audit | None = None
        cell, gauge = controller.battery.learner, config["gauge"]
        if cell and gauge:
            self.audit = Audit(gauge, controller.battery, cell, config["peak_w"])
        self._leak_w = config["leak_w"]

    def lead_s(self) -> int:
        """A voltage jumps when charging begins, ahead of the charge, and a flat cell's most."""
        cell = self._battery.learner
        if not (cell and cell.scale.is_voltage):
            return 0
        return _FLAT_LEAD_S if cell.scale.is_flat else _LEAD_S

    def after_step(
        self, span_s: float, load_w: float, is_night: "Callable[[], bool]"
    ) -> "float | None":
        """A reading to learn from, CHARGING, or None."""
        if not self.audit:
            return self._sensors.read_gauge()
        usual_w, most_w = self._controller.possible_sun_w()
        self.audit.count(span_s, load_w + self._leak_w, usual_w, most_w)
        reading = self._read()
        return None if reading is None else self.audit.weigh(reading, is_night)

    def holds(self, cost_j: float) -> bool:
        """False only if the battery is seen to hold less, and a second look agrees."""
        if self._may_hold(cost_j, self._sensors.read_gauge(_QUICK_SAMPLES)):
            return True
        return self._may_hold(cost_j, self._read())

    def _may_hold(self, cost_j: float, reading: "float | None") -> bool:
        if reading is None:
            return True
        return (
            self._battery.gauged_j(self.audit.scaled(reading) if self.audit else reading) >= cost_j
        )

    def _read(self) -> "float | None":
        reading = self._sensors.read_gauge()
        for _ in range(_MORE_READINGS):
            if reading is None or not self.audit or not self.audit.is_odd(reading):
                break
            self._power.nap(_APART_MS)
            reading = self._sensors.read_gauge()
        return reading
