"""Where full is: the highest level, once the sun has pressed on it in vain for some days.

A plan that takes a level for full spends to stay under it, and so would never find out
better. Hence the level is only believed when sun that was expected failed to lift it.
"""

from ..._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from ..._types import Values
    from .curve import Curve
    from .scale import Scale

_DAYS = const(3)
_UNTOUCHED = const(-1)
_LEAST_GAIN = const(0.965)
_LEAST_WRONG_GAIN = const(0.88)  # with a wrong resistor in the divider
_MOST_RIGHT_GAIN = const(1.033)
_DAYS_IF_WRONG = const(8)
_MOST_GAIN = const(1.04)
_NEAR_V = const(0.015)
_NEAR_KNEE_V = const(0.17)  # a flat cell shoots up when full, and a reading may miss the tip
_DAILY_SINK = const(0.01)  # in levels, to follow a gauge that drifts
_OUTLIER_SINK = const(0.15)  # after a known top was passed, perhaps by one wild reading


class Top:
    LAYOUT = "<6f"

    def __init__(self, scale: "Scale") -> None:
        self._scale = scale
        self._near = (_NEAR_KNEE_V if scale.is_flat else _NEAR_V) / scale.band_v
        self._is_steep = scale.is_voltage and not scale.is_flat
        self.forget()

    def forget(self) -> None:
        self.level = self._first = 0.0  # the highest, and what that was when `_days` was 0
        self._days = 0.0
        self.gain = 0.0  # of the gauge, if the charger is a usual one; 0 while unknown
        self._pressed_j: float = _UNTOUCHED  # expected surplus since today's first touch
        self._counted = False  # today

    def save(self) -> "Values":
        return self.level, self._first, self._days, self.gain, self._pressed_j, self._counted

    def load(self, values: "Values", resumed: bool) -> None:
        self.level, self._first, self._days, gain, *today = values
        self.gain = gain if 0.9 < gain < 1.1 else 0.0
        if resumed:
            self._pressed_j, self._counted = today

    def is_known(self) -> bool:
        return self._days >= _DAYS

    def wrong_gain(self) -> float:
        """The gauge's gain, if no charger stops where it has long shown the top; or else 0."""
        if self._days < _DAYS_IF_WRONG or not self._is_steep:
            return 0.0
        gain = self._gain_now()
        return 0.0 if _LEAST_GAIN <= gain <= _MOST_RIGHT_GAIN else gain

    def _gain_now(self) -> float:
        return self._scale.volts(self.level) / self._scale.charge_v

    def touches(self, level: float) -> bool:
        scale = self._scale
        lowest = scale.level(
            (_LEAST_WRONG_GAIN if self._is_steep else _LEAST_GAIN) * scale.charge_v
        )
        return level > self.level - self._near and self.level > lowest

    def may_be_chargers(self) -> bool:
        """A low top is only the highest level so far, until the sun has pressed on it."""
        return self.is_known() or self._gain_now() > _LEAST_GAIN

    def is_full(self, level: float) -> bool:
        """For a level that `touches`."""
        return self.is_known() or level > self._scale.level(self._scale.charge_v) - self._near

    def lift(self, level: float) -> None:
        if level > self._first + self._near:
            self._first, self._days = level, 0
            self._pressed_j, self._counted = _UNTOUCHED, False
        self.level = level

    def press(self, surplus_j: float, touches: bool, curve: "Curve") -> None:
        if self._counted or not (touches or self._pressed_j != _UNTOUCHED):
            return
        self._pressed_j = max(0.0, self._pressed_j) + max(0.0, surplus_j)
        full_j = curve.stored_j(self.level)
        if self._pressed_j > 2 * (full_j - curve.stored_j(self.level - self._near)) + full_j / 100:
            self._days += 1
            self._counted = True

    def dawn(self) -> None:
        scale = self._scale
        if self._counted and self.is_known() and scale.is_voltage:
            gain = min(_MOST_GAIN, self._gain_now())
            if gain >= _LEAST_GAIN and abs(gain - self.gain) > 0.003:
                self.gain = gain
        self._pressed_j, self._counted = _UNTOUCHED, False
        self.level -= _OUTLIER_SINK if self.gain and not self.is_known() else _DAILY_SINK
        self._first = min(self._first, self.level + 0.2)
