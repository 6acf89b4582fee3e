"""A rule curve for a charger that stops in frost, at a site whose climate the node was not told.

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
_SPAN_C = const(16.0)  # colder than that, every day is lost


class Chill(RuleCurve):
    LAYOUT = "<fI"

    def __init__(self, config: "Config", read_c: "Callable[[], float | None]") -> None:
        self._read_c = read_c
        self._safe_c = config["min_charge_c"] + _SAFE_C
        self._shift = 6 if config["latitude"] < 0 else 0
        self._mean_c = self._safe_c
        self._hour = 0  # of the last reading

    def save(self) -> "Values":
        return self._mean_c, self._hour

    def load(self, values: "Values", resumed: bool) -> None:
        self._mean_c, self._hour = values

    def review(self, hour: int, clearness: float, sky: "ClearSky") -> None:
        now_c = None if hour == self._hour else self._read_c()
        if now_c is not None:
            span_h, self._hour = abs(hour - self._hour), hour
            self._mean_c += (now_c - self._mean_c) * span_h / (span_h + _MEMORY_H)

    def months_j(self, drain_w: float) -> "list[float]":
        day_j = 86400 * drain_w * clamp((self._safe_c - self._mean_c) / _SPAN_C, 0, 1)
        return [day_j * _DAYS_TO_SPRING[month - self._shift] for month in range(12)]
