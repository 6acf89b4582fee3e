"""Stored energy from the battery's voltage, through a divider on an ADC pin."""

import machine

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, GaugeConfig

_SAMPLES = const(9)
_SETTLING_SAMPLES = const(3)  # the first ones read low (pico-sdk#1222)
_ERROR_V = const(0.03)  # from the ADC, the load and the temperature


class AdcGauge:
    def __init__(self, config: "GaugeConfig") -> None:
        self._config = config
        # Given a channel number instead of a Pin, an RP2040 leaves the pull-down on
        # (micropython#10947).
        adc: Any = machine.ADC(machine.Pin(config["pin"]))
        self._sample, self._unit_v = adc.read_u16, 3.3 / 65535 * config["divider"]
        if hasattr(adc, "read_uv"):
            adc.atten(adc.ATTN_11DB)
            self._sample, self._unit_v = adc.read_uv, 1e-6 * config["divider"]

    def read(self) -> "tuple[float, float]":
        """The share of capacity and its error, which is large where the curve is flat."""
        sample, config = self._sample, self._config
        samples = [sample() for _ in range(_SETTLING_SAMPLES + _SAMPLES)]
        volts = sorted(samples[_SETTLING_SAMPLES:])[_SAMPLES // 2] * self._unit_v
        if not config["low_v"] <= volts <= config["high_v"]:
            raise OSError("implausible")
        error_v = config.get("error_v", _ERROR_V)
        return self._share(volts), (self._share(volts + error_v) - self._share(volts - error_v)) / 2

    def _share(self, volts: float) -> float:
        curve = self._config["curve"]
        low_v, low = curve[0]
        if volts > low_v:
            for high_v, high in curve:
                if volts < high_v:
                    return float(low + (high - low) * (volts - low_v) / (high_v - low_v))
                low_v, low = high_v, high
        return float(low)
