"""The site's year as past weather has it: the usual sun, and the rule curve.

Sun and load are both in minutes of the panel's full power a day, so that the tables hold for
any panel, battery and tasks.
"""

from ..._compat import TYPE_CHECKING, clamp, const
from .rule_curve import RuleCurve, at_hour

if TYPE_CHECKING:
    from ..._types import Config
    from .clear_sky import ClearSky

_DAY_MINUTES = const(1440)
_WEATHER_SHARE = const(0.12)  # by which weather alone moves the learned clearness
_MOST_SCALE = const(1.3)
_LEAST_SCALE = const(0.2)


class Climate(RuleCurve):
    def __init__(self, config: "Config") -> None:
        self._tables = config["climate"]
        self._peak_w = config["peak_w"]
        self._efficiency = config["charge_efficiency"]
        self._scale = 1.0  # what this panel gives, over what the tables expect

    def review(self, hour: int, clearness: float, sky: "ClearSky") -> None:
        """Scale the tables by as much of the learned clearness as weather cannot explain."""
        day, usual_w, got_w = hour // 24, 0.0, 0.0
        for back in (5, 15, 30, 55, 100):  # spaced as the clearness fades
            usual_w += self._stated_w(day - back)
            got_w += clearness * sky.daily_w(day - back)
        ratio = got_w / usual_w if usual_w else 1.0
        ratio += clamp(1 - ratio, -_WEATHER_SHARE, _WEATHER_SHARE)
        self._scale = clamp(ratio, _LEAST_SCALE, _MOST_SCALE)

    def usual_w(self, day: int) -> float:
        return self._scale * self._stated_w(day)

    def months_j(self, drain_w: float) -> "list[float]":
        loads, rows_h = self._tables["load_minutes"], self._tables["store_h"]
        load = _DAY_MINUTES * drain_w / (self._peak_w * self._efficiency * min(1.0, self._scale))
        row = 0
        while row < len(loads) - 2 and load > loads[row + 1]:
            row += 1
        share = max(0.0, (load - loads[row]) / (loads[row + 1] - loads[row]))
        hour_j = 3600 * drain_w
        return [hour_j * (low + (high - low) * share) for low, high in zip(*rows_h[row : row + 2])]

    def _stated_w(self, day: int) -> float:
        return at_hour(self._tables["usual_minutes"], 24 * day + 12) * self._peak_w / _DAY_MINUTES
