"""A rule curve for a charger that stops in frost, where no climate says how long frost lasts.

The colder the last week, the more of the days from now to spring are taken to be lost.
"""

from ..._compat import TYPE_CHECKING, clamp, const
from .rule_curve import RuleCurve

if TYPE_CHECKING:
    from ..._types import Callable, Config, Values
    from .clear_sky import ClearSky

_DAYS_TO_SPRING = (85, 55, 25, 5, 5, 5, 5, 5, 175, 175, 145, 115)  # from each northern month
_MEMORY_H = const(6 * 24)
_SAFE_C = const(14.0)  # over the charger's limit; a chip in a box reads warmer than the air


class Chill(RuleCurve):
    LAYOUT = "<fI"

    def __init__(
        self, config: "Config", read_c: "Callable[[], float | None]", climate: "RuleCurve | None"
    ) -> None:
        """A `climate` here is one that knows only the sun."""
        self._climate = climate
        self._read_c = read_c
        self._limit_c = config["min_charge_c"]
        self._shift = 6 if config["latitude"] < 0 else 0
        self._mean_c = self._limit_c + _SAFE_C
        self._hour = 0  # of the last reading

    def save(self) -> "Values":
        return self._mean_c, self._hour

    def load(self, values: "Values", resumed: bool) -> None:
        self._mean_c, self._hour = values

    def review(self, hour: int, clearness: float, sky: "ClearSky") -> None:
        if self._climate:
            self._climate.review(hour, clearness, sky)
        now_c = None if hour == self._hour else self._read_c()
        if now_c is not None:
            span_h, self._hour = abs(hour - self._hour), hour
            self._mean_c += (now_c - self._mean_c) * span_h / (span_h + _MEMORY_H)

    def usual_w(self, day: int) -> "float | None":
        return self._climate.usual_w(day) if self._climate else None

    def months_j(self, drain_w: float) -> "list[float]":
        day_j = 86400 * drain_w * clamp(1 - (self._mean_c - self._limit_c) / _SAFE_C, 0, 1) ** 2
        dull_j = self._climate.months_j(drain_w) if self._climate else [0.0] * 12
        return [max(dull_j[at], day_j * _DAYS_TO_SPRING[at - self._shift]) for at in range(12)]
