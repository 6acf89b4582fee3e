"""Checks each reading of the gauge against the books, before anything learns from it.

Since the last reading that was believed, the node knows what it has spent and the most that the
sun can have given. That bounds where the next can be, and how far it must have moved.

| A reading that                                | Is                                          |
|-----------------------------------------------|---------------------------------------------|
| Leaps to the charger's voltage by day         | The charger, which hides the cell           |
| Leaps anywhere else                           | Set aside, until the next ones agree        |
| Stays where it is while the books fall        | Stuck, until it moves                       |
| Creeps past a full cell, or stops well short  | From a wrong divider, and is scaled         |
"""

from ..._compat import TYPE_CHECKING, clamp, const
from ...readings import CHARGING

if TYPE_CHECKING:
    from ..._types import Callable, GaugeConfig, Values
    from .battery import Battery
    from .cell import Cell

_NONE = const(1000.0)  # in place of a level
_IS_STUCK = const(-1)  # in place of how far the books have fallen
_USUAL_JITTER = const(0.2)  # levels, from one reading to the next
_JITTER_READINGS = const(16)
_NOISES = const(4)
_ODD = const(1.5)  # times what the books allow: worth another look
_WILD = const(5)  # and not to be believed, even of a worn cell
_CONFIRMATIONS = const(3)
_CHARGER_SHARE = const(0.986)  # of `charge_v`
_LOW_CHARGER = const(0.98)  # a low top may be partly the charger's doing
_DAY_S = const(86400)
_POOR_SUN = const(0.15)
_LEAST_FALL = const(0.03)  # of capacity
_PLATEAU = const(0.7)
_DEAD_STILL_S = const(6 * 3600)
_LONGEST_SUN_S = const(20 * 3600)
_LEAP_MEMORY_S = const(20 * _DAY_S)
_STUCK = const(3)  # times the noise, that the books must fall by
_STUCK_LEVELS = const(0.5)  # and this, and two steps of a coarse gauge
_WIDEST_GRAIN = const(4.0)  # levels


class Audit:
    LAYOUT = "<10fBf"

    def __init__(
        self, gauge: "GaugeConfig", battery: "Battery", cell: "Cell", peak_w: float
    ) -> None:
        self._battery = battery
        self._cell = cell
        self._peak_w = self._most_w = peak_w
        self._high_v = gauge["high_v"] if cell.scale.is_voltage else 1.0
        self._has_power_path = "path_v" in gauge
        self.trim = 1.0  # what each reading is multiplied by
        self._leaps = 0.0  # to the charger's voltage, lately
        self._grain = 1.0  # the smallest step that the gauge has made
        self._level = self._anchor = _NONE  # the last believed, and where it last came to rest
        self._spent_j = self._sun_j = 0.0  # since `_level`
        self._fallen_j = 0.0  # the least that the books have fallen since `_anchor`
        self._hidden_s = self._still_s = 0.0
        self._wild_count = 0
        self._jitter = _USUAL_JITTER

    def save(self) -> "Values":
        since = self._level, self._anchor, self._spent_j, self._sun_j, self._fallen_j
        rest = self._hidden_s, self._still_s, self._wild_count, self._jitter
        return (self.trim, self._leaps, self._grain) + since + rest

    def load(self, values: "Values", resumed: bool) -> None:
        trim, leaps, grain, *rest = values
        if self._cell.is_as_stored and 0.5 < trim < 2:
            self.trim, self._leaps, self._grain = trim, leaps, grain
        if resumed:
            self._level, self._anchor, self._spent_j, self._sun_j, self._fallen_j, *rest = rest
            self._hidden_s, self._still_s, self._wild_count, self._jitter = rest

    def count(self, span_s: float, load_w: float, usual_w: float, most_w: float) -> None:
        """Enter a step in the books, with the sun that it is likely to have had, and at most."""
        self._spent_j += load_w * span_s
        self._sun_j += most_w * span_s
        self._most_w = min(most_w, self._peak_w)
        self._still_s += span_s
        if self._still_s > _DAY_S:  # not even noise for a day, so the sun may be poor unseen
            usual_w *= _POOR_SUN
        if self._fallen_j != _IS_STUCK:
            self._fallen_j = max(0.0, self._fallen_j + (load_w - usual_w) * span_s)
        self._leaps *= max(0.0, 1 - span_s / _LEAP_MEMORY_S)
        if self._hidden_s:
            self._hidden_s += span_s

    def is_odd(self, reading: float) -> bool:
        """Whether to read again before acting on it."""
        is_expected = self._hidden_s and self._may_be_charger(reading * self.trim)
        return not is_expected and self._strays(reading * self.trim, _ODD) != 0

    def scaled(self, reading: float) -> float:
        return reading * self.trim

    def weigh(self, reading: float, is_night: "Callable[[], bool]") -> "float | None":
        """What to take it for: a reading, CHARGING or None."""
        reading *= self.trim
        may_be_charger = self._may_be_charger(reading)
        if self._is_behind_charger():  # in weak sun it shows anything above the cell
            may_be_charger = may_be_charger or self._strays(reading, _ODD) > 0
            self._cell.doubt_full()
        if may_be_charger and not is_night() and self._is_charger(reading):
            return CHARGING
        self._hidden_s = 0.0
        if self._strays(reading, _WILD):
            self._wild_count += 1
            if self._wild_count < _CONFIRMATIONS:
                return None
            self._anchor = _NONE  # the cell has been swapped, or has collapsed
            self._battery.start_from_gauge()
        scale, top = self._cell.scale, self._cell.top
        has_moved = self._follow(scale.level(reading))
        if reading > self._high_v:
            return self._rescale(reading, scale.charge_v / reading) if has_moved else None
        gain = top.wrong_gain()
        if gain:
            return self._rescale(reading, (_LOW_CHARGER if gain < 1 else 1) / gain)
        return None if self._is_stuck() else reading

    def _strays(self, reading: float, factor: float) -> int:
        """1 if it is over what `factor` times the books allow, -1 if under, and else 0."""
        cell, last = self._cell, self._level
        level = cell.level(reading)
        sun_w = self._most_w if level > last else self._peak_w  # which may come, or go
        slack = factor * (1 + cell.rise.per_w * sun_w / 2) + self._noise() + self._grain
        if last == _NONE or abs(level - last) <= slack:
            return 0
        curve = cell.curve
        if level > last:
            return int(level - slack > curve.level(curve.stored_j(last) + factor * self._sun_j))
        # A step that is still open has spent too.
        spent_j = max(self._spent_j, cell.capacity_j / 100)
        return -int(level + slack < curve.level(curve.stored_j(last) - factor * spent_j))

    def _noise(self) -> float:
        """The books take a stuck gauge for a noisy one, so its own jitter has a say."""
        return _NOISES * min(self._battery.noise_levels(), self._jitter)

    def _may_be_charger(self, reading: float) -> bool:
        scale = self._cell.scale
        if scale.is_flat or not scale.is_voltage:  # a flat cell leaps when it is full
            return reading > self._high_v
        return reading > _CHARGER_SHARE * scale.charge_v

    def _is_behind_charger(self) -> bool:
        return self._has_power_path or self._leaps > 1

    def _is_charger(self, reading: float) -> bool:
        if self._hidden_s:
            return self._hidden_s < _LONGEST_SUN_S
        has_leapt = self._strays(reading, _ODD) > 0
        if self._level == _NONE:
            has_leapt = reading > self._high_v
        self._leaps += has_leapt
        if has_leapt or self._is_behind_charger():
            self._hidden_s = 1.0
        return self._hidden_s > 0

    def _follow(self, level: float) -> bool:
        """Believe a level, and return whether it has moved from where it was at rest."""
        self._jitter += (min(abs(level - self._level), 1) - self._jitter) / _JITTER_READINGS
        if self._level not in (level, _NONE):
            self._still_s = 0.0
            self._grain = min(abs(level - self._level), 1.5 * self._grain + 0.01, _WIDEST_GRAIN)
        self._level, self._spent_j, self._sun_j, self._wild_count = level, 0.0, 0.0, 0
        is_first = self._anchor == _NONE
        has_moved = abs(level - self._anchor) > self._noise()
        if has_moved:
            self._anchor, self._fallen_j = level, 0.0
        return has_moved and not is_first

    def _is_stuck(self) -> bool:
        if self._fallen_j > self._least_fall_j():
            curve, battery = self._cell.curve, self._battery
            unseen = _STUCK * self._noise() + 2 * self._grain + _STUCK_LEVELS
            lowest = min(self._anchor, self._cell.top.level) - unseen
            left_j = curve.stored_j(self._anchor) - self._fallen_j
            if left_j < curve.stored_j(lowest) < curve.stored_j(self._anchor):
                battery.assume(clamp(left_j, 0.0, battery.stored_j))
                self._fallen_j = _IS_STUCK
        return self._fallen_j == _IS_STUCK

    def _least_fall_j(self) -> float:
        """A plateau may lie at any level of a flat cell, but its readings still jitter."""
        may_be_plateau = self._cell.scale.is_flat and self._still_s < _DEAD_STILL_S
        return (_PLATEAU if may_be_plateau else _LEAST_FALL) * self._cell.capacity_j

    def _rescale(self, reading: float, factor: float) -> float:
        self.trim *= factor
        self._level = self._anchor = self._cell.level(reading * factor)
        self._cell.forget()
        self._battery.start_from_gauge()
        return reading * factor
