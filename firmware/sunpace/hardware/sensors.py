"""The battery's gauge, and the power monitors where they are fitted."""

import machine

from .._compat import TYPE_CHECKING, const
from .adc_gauge import AdcGauge

if TYPE_CHECKING:
    from .._types import Any, Config, Monitor, MonitorConfig
    from .usb import Usb

_GAUGE_SAMPLES = const(24)  # a LiFePO4 cell tells its charge in a few millivolts
_MOST_OVER = const(1.12)  # a power-path charger, or a gauge that reads high; USB gives more


class Sensors:
    def __init__(self, config: "Config", usb: "Usb", own_gauge: "Any") -> None:
        self.is_on_usb = usb.is_powered
        bus = config["i2c"]
        i2c: Any = None
        if bus:
            number, sda, scl = bus
            i2c = machine.I2C(number, sda=machine.Pin(sda), scl=machine.Pin(scl))
        self.harvest = _monitor(i2c, config["harvest_monitor"])
        self.load = _monitor(i2c, config["load_monitor"])
        self._gauge: Any
        gauge: Any = config["gauge"]
        if gauge["kind"] == "adc" and not (own_gauge or "enable" in gauge):
            self._gauge = AdcGauge(gauge)
        else:
            from .gauges import other_gauge

            self._gauge = other_gauge(gauge, i2c, own_gauge)
        self._limits = gauge

    def read_gauge(self, samples: int = _GAUGE_SAMPLES) -> "float | None":
        """Volts, or a fuel gauge's share of the charge. None is a fault."""
        try:
            reading: float = self._gauge.read(samples)
        except OSError:
            return None
        limits = self._limits
        if "curve" not in limits or limits["low_v"] <= reading <= limits["high_v"]:
            return reading
        if limits["high_v"] < reading < _MOST_OVER * limits["high_v"] and not self.is_on_usb():
            return reading
        return None


def _monitor(i2c: "Any", config: "MonitorConfig | None") -> "Monitor | None":
    if not config:
        return None
    from .ina import PowerMonitor

    return PowerMonitor(i2c, config)
