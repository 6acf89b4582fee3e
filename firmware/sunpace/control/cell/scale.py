"""The gauge's range as levels, and what the label says about each."""

from array import array

from ..._compat import TYPE_CHECKING, const
from .curve import BANDS

if TYPE_CHECKING:
    from ..._types import GaugeConfig

GAIN_DOUBT = const(0.025)  # of an ADC with its reference and divider
_LOWEST = const(0.97)  # gains that the range allows for
_HIGHEST = const(1.035)
_FLAT_SHARE = const(0.6)  # of the capacity, which a flat cell holds within the gain's doubt


class Scale:
    """A fuel gauge reads a share, which stands in for volts here and has no gain to doubt."""

    def __init__(self, gauge: "GaugeConfig") -> None:
        self.is_voltage = "curve" in gauge
        self._points = points = gauge.get("curve") or [[0, 0], [1, 1]]
        self.empty_v, self.full_v = points[0][0], points[-1][0]
        self.charge_v = gauge.get("charge_v", self.full_v)
        self.cut_off_v = gauge.get("cut_off_v", 0.8 * self.empty_v)
        # Cells differ most near empty: the label's share, to this power, can be counted on.
        self.tail_power = gauge.get("tail_power", 2)
        self.is_flat = False
        for volts, share in points:
            if self.share(volts * (1 + 2 * GAIN_DOUBT)) - share > _FLAT_SHARE:
                self.is_flat = True
        # A flat cell's tip holds nothing, while its plateau may lie just over the label's empty.
        self._low_v = self.empty_v * (_LOWEST if self.is_flat else 1)
        high_v = _HIGHEST * (self.full_v if self.is_flat else self.charge_v)
        self.band_v = (high_v - self._low_v) / BANDS

    def level(self, volts: float) -> float:
        return (volts - self._low_v) / self.band_v

    def volts(self, level: float) -> float:
        return self._low_v + level * self.band_v

    def share(self, volts: float) -> float:
        low_v, low = self._points[0]
        if volts > low_v:
            for high_v, high in self._points:
                if volts < high_v:
                    return low + (high - low) * (volts - low_v) / (high_v - low_v)
                low_v, low = high_v, high
        return low

    def band_shares(self, gain: float) -> "array[float]":
        """Each band's share of the label, through a gauge with this gain, or 0 if it is unknown.

        A plateau is spread over all the bands in which it may lie.
        """
        doubt = GAIN_DOUBT / 2 if gain else GAIN_DOUBT
        errors = (-doubt, 0, doubt) if self.is_flat else (0,)
        shares = array("f", bytes(4 * BANDS))
        for error in errors:
            volts, band_v = (
                self._low_v / ((gain or 1) + error),
                self.band_v / ((gain or 1) + error),
            )
            below = self.share(volts)
            for band in range(BANDS):
                volts += band_v
                share = self.share(volts)
                shares[band] += (share - below + 1e-6) / len(errors)
                below = share
        return shares
