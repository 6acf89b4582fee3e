"""Power through an INA219 or INA226, which is powered down between readings.

Power comes from the shunt and bus registers, since a chip reset would zero the
calibration that its own power register needs. See TI's SBOS448 and SBOS547.
"""

from struct import pack, unpack

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, MonitorConfig

_CONFIG = const(0)
_SHUNT = const(1)
_BUS = const(2)
_INA226_STATUS = const(6)
_INA226_READY = const(8)  # in its status register
_INA219_READY = const(2)  # in its bus register
_POWER_DOWN = const(0)
_CONTINUOUS = const(7)
_INA219_SETUP = const(0x39F0)  # ±320 mV, the mean of 64 shunt samples
_INA226_SETUP = const(0x4428)  # the mean of 16 shunt samples of 2.1 ms
_FULL_SCALE = const(32000)
_REVERSED = const(-100)  # more than offset and leakage explain


class PowerMonitor:
    window_ms = 36

    def __init__(self, i2c: "Any", config: "MonitorConfig") -> None:
        self._i2c = i2c
        self._address: int = config["address"]
        self._shunt_ohm: float = config["shunt_ohm"]
        self._is_226: bool = config["kind"] == "ina226"
        self._set_mode(_POWER_DOWN)  # it powers up converting

    def start(self) -> None:
        self._set_mode(_CONTINUOUS)

    def finish_w(self) -> "float | None":
        """The mean power over the last whole window since `start`, or None for a fault."""
        try:
            shunt, bus = self._read(_SHUNT, ">h"), self._read(_BUS, ">H")
            if self._is_226:
                ready = self._read(_INA226_STATUS, ">H") & _INA226_READY
                shunt_v, bus_v = shunt * 2.5e-6, bus * 1.25e-3
            else:
                ready = bus & _INA219_READY
                shunt_v, bus_v = shunt * 10e-6, (bus >> 3) * 4e-3
        except OSError:
            return None
        finally:
            self._set_mode(_POWER_DOWN)
        if not (ready and _REVERSED < shunt < _FULL_SCALE and bus_v < 36):
            return None
        return max(0.0, shunt_v / self._shunt_ohm * bus_v)

    def _read(self, register: int, layout: str) -> int:
        return int(unpack(layout, self._i2c.readfrom_mem(self._address, register, 2))[0])

    def _set_mode(self, mode: int) -> None:
        setup = _INA226_SETUP if self._is_226 else _INA219_SETUP
        try:
            self._i2c.writeto_mem(self._address, _CONFIG, pack(">H", setup | mode))
        except OSError:
            pass  # the reading that follows is not ready, and reports the fault
