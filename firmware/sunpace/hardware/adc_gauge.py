"""Stored energy from the battery's voltage, through a divider on an ADC pin."""

import machine

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, Config

_SAMPLES = const(9)
_SETTLING_SAMPLES = const(3)  # the first ones read low (pico-sdk#1222)
_ERROR_V = const(0.03)  # from the ADC, the load and the temperature


class AdcGauge:
    def __init__(self, config: "Config") -> None:
        self._config = config
        # Given a channel number instead of a Pin, an RP2040 leaves the pull-down on
        # (micropython#10947).
        self._adc: Any = machine.ADC(machine.Pin(config["pin"]))
        if hasattr(self._adc, "read_uv"):
            self._adc.atten(self._adc.ATTN_11DB)

    def read(self) -> "tuple[float, float]":
        """The share of capacity and its error, which is large where the curve is flat."""
        adc, config = self._adc, self._config
        read, unit_v = (
            (adc.read_uv, 1e-6) if hasattr(adc, "read_uv") else (adc.read_u16, 3.3 / 65535)
        )
        samples = [read() for _ in range(_SETTLING_SAMPLES + _SAMPLES)]
        volts = sorted(samples[_SETTLING_SAMPLES:])[_SAMPLES // 2] * unit_v * config["divider"]
        if not config["low_v"] <= volts <= config["high_v"]:
            raise OSError("implausible")
        return self._share(volts), (
            self._share(volts + _ERROR_V) - self._share(volts - _ERROR_V)
        ) / 2

    def _share(self, volts: float) -> float:
        curve = self._config["curve"]
        low_v, low = curve[0]
        if volts > low_v:
            for high_v, high in curve:
                if volts < high_v:
                    return float(low + (high - low) * (volts - low_v) / (high_v - low_v))
                low_v, low = high_v, high
        return float(low)
