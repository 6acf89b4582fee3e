"""The chip's own thermometer, which is good to a few degrees."""

import sys

import machine

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any

_SAMPLES = const(8)
# From pico-sdk's hardware/regs/adc.h and addressmap.h.
_SENSOR_ON = const(2)
_CLEAR = const(0x3000)


def read_chip_c() -> "float | None":
    """None if the chip has no thermometer to believe, as the first ESP32 has not."""
    platform: str = sys.platform
    try:
        chip_c = _rp2_c() if platform == "rp2" else _esp32_c()
    except (AttributeError, OSError, ValueError):
        return None
    return chip_c if -60 < chip_c < 100 else None


def _rp2_c() -> float:
    """By section 4.9.5 of the RP2040's data sheet.

    MicroPython leaves the sensor's bias current on (rp2/machine_adc.c). It is turned off again,
    unless the application had it on.
    """
    port: Any = machine
    control_at = (
        0x400A0000 if "RP2350" in getattr(sys.implementation, "_machine", "") else 0x4004C000
    )
    was_on = port.mem32[control_at] & _SENSOR_ON
    sample = port.ADC(port.ADC.CORE_TEMP).read_u16
    count: int = sorted([sample() for _ in range(_SAMPLES)])[_SAMPLES // 2]
    if not was_on:
        port.mem32[control_at + _CLEAR] = _SENSOR_ON
    return 27 - (count * 3.3 / 65535 - 0.706) / 0.001721


def _esp32_c() -> float:
    import esp32  # type: ignore[import-not-found, unused-ignore]

    port: Any = esp32
    return float(port.mcu_temperature())
