"""In place of `Cell`, for simulations whose gauge is exact and whose label is true."""

from ..._compat import TYPE_CHECKING, clamp, const
from .curve import BANDS

if TYPE_CHECKING:
    from ..._types import GaugeConfig

_FULL = const(0.998)


class _Line:
    def __init__(self, capacity_j: float) -> None:
        self._band_j = capacity_j / BANDS

    def band_j(self, level: float) -> float:
        return self._band_j

    def stored_j(self, level: float) -> float:
        return clamp(level, 0, BANDS) * self._band_j

    def level(self, stored_j: float) -> float:
        return stored_j / self._band_j


class ExactCell:
    error = floor_j = doubt_j = per_w = 0.0

    def __init__(self, gauge: "GaugeConfig | None", capacity_j: float) -> None:
        """A gauge is taken to be linear. Without one, readings are joules."""
        self._empty, self._range = 0.0, capacity_j
        if gauge:
            self._empty = gauge["curve"][0][0]
            self._range = gauge["curve"][-1][0] - self._empty
        self.capacity_j = self.aim_j = capacity_j
        self.curve = _Line(capacity_j)
        self.rise = self

    def level(self, reading: float) -> float:
        return (reading - self._empty) / self._range * BANDS

    def hides_sun(self, stored_j: float, surplus: bool, noise_j: float) -> bool:
        return surplus and stored_j >= self.capacity_j * _FULL - 0.3 * noise_j

    def observe(
        self,
        span_s: float,
        level: float,
        noise: float,
        drain_w: float,
        sun_w: "float | None",
        stored_j: float,
    ) -> float:
        return stored_j

    def may_hold_more(self) -> bool:
        return False

    def start(self) -> None:
        pass

    def lost_power(self) -> None:
        pass

    def aim_no_higher(self) -> None:
        self.aim_j = self.capacity_j

    def lose_track(self) -> None:
        pass
