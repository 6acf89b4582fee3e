"""What the node has learned about its cell, through a gauge that it cannot check.

Nights teach the curve, since nothing then comes in. Days teach the rise and the top. Below
the deepest level that a night has reached, only a careful part of the label is counted on.
"""

from ..._compat import TYPE_CHECKING, clamp, const
from .curve import BANDS, Curve
from .rise import LOAD_SHARE, Rise
from .scale import GAIN_DOUBT, Scale
from .top import Top

if TYPE_CHECKING:
    from ..._types import GaugeConfig, Values

_USUAL_RISE_V_W = const(0.09)  # a third of an ohm
_ERROR_V = const(0.0035)  # from temperature and load, which no averaging removes
_FUEL_GAUGE_ERROR = const(0.01)
_NOT_FULL = const(-1)
_SETTLED_S = const(1500)  # of darkness
_CHARGER_DOUBT = const(0.01)
_PROBE = const(1.08)  # plans aim this far past a top that is not yet known
_TAIL_BANDS = const(1.5)
_TAIL_MOST = const(0.15)  # of the energy above it
_FLOOR_MOST = const(0.3)  # of capacity
_TAPER_LEVELS = const(3)  # under the top
_RECHARGE = const(0.65)  # of capacity: a charger that has stopped starts again above this
_NOISES = const(5)
_AGEING_NIGHTS = const(3)
_DAILY_KEPT = const(0.99)  # of the evidence
_SWAP_KEPT = const(0.12)
_STRIKES = const(2)  # nights in a row that belong to another cell


class Cell:
    LAYOUT = "<2f4x4f4x6f4xf"

    def __init__(self, gauge: "GaugeConfig", capacity_j: float) -> None:
        self.scale = scale = Scale(gauge)
        self.curve = Curve(capacity_j)
        self.rise = Rise(_USUAL_RISE_V_W / scale.band_v if scale.is_voltage else 0.0)
        self.top = Top(scale)
        self.level = scale.level
        self.error = (_ERROR_V if scale.is_voltage else _FUEL_GAUGE_ERROR) / scale.band_v
        self._label_j = capacity_j
        # What was learned under another profile's storage or divider does not hold.
        self._label = capacity_j * scale.band_v * (scale.empty_v + gauge.get("divider", 1))
        self.is_as_stored = False
        self.deepest = float(BANDS)
        self.nights = 0.0
        self._failed = 0.0  # the level at which the board has browned out
        self._rested = self._saved = -1.0 * BANDS  # the last level, and that before this boot
        self._strikes = self._dark_s = 0.0
        self._since_full_j: float = _NOT_FULL  # spent since the cell was last full today
        self._open_night(0.0)
        self._shares_gain = -1.0
        self.capacity_j = capacity_j

    def save(self) -> "Values":
        return (
            self.deepest,
            self.nights,
            self._failed,
            self._rested,
            self._strikes,
            self._dark_s,
            self._since_full_j,
            self._dusk,
            self._from,
            self._spent_j,
            self._night_j,
            self._expected_j,
            self._label,
        )

    def load(self, values: "Values", resumed: bool) -> None:
        deepest, nights, failed, rested, *today, label = values
        self.is_as_stored = abs(label / self._label - 1) < 1e-5
        if not self.is_as_stored:
            return
        self.deepest, self.nights, self._failed = deepest, nights, failed
        self._saved = rested
        self._strikes = _STRIKES - 1  # it may have been swapped meanwhile
        if resumed:
            self._rested = rested
            self._strikes, self._dark_s, self._since_full_j, *night = today
            self._dusk, self._from, self._spent_j, self._night_j, self._expected_j = night

    def start(self) -> None:
        """Call once the parts have their state."""
        if not self.curve.stored_j(BANDS):
            self._guess()
        self._review()

    def forget(self) -> None:
        """The levels have come to mean something else."""
        self.curve.fade(0.0)
        self.top.forget()
        self.deepest, self.nights, self._failed = float(BANDS), 0.0, 0.0
        self._guess()
        self._review()

    def lost_power(self) -> None:
        """Near the deepest level, and about where it was last seen, that was a brown-out."""
        level = self._rested
        if self._saved - 4 < level < min(self._saved + 0.5, self.deepest + 1.5) and self.nights:
            self._failed = max(self._failed, level + 0.5)
            self._review()

    def may_hold_more(self) -> bool:
        """Whether a gain that is still unknown could be hiding much of the charge."""
        hidden = self._rested + 1.2 * GAIN_DOUBT * self.scale.full_v / self.scale.band_v
        return not self.top.gain and self.curve.stored_j(hidden) > 0.3 * self.capacity_j

    def hides_sun(self, stored_j: float, surplus: bool, noise_j: float) -> bool:
        """After a full cell, a charger may stay off until it has sagged, or until morning."""
        was_full = self._since_full_j != _NOT_FULL
        return was_full and not self._dark_s and stored_j > _RECHARGE * self.capacity_j

    def aim_no_higher(self) -> None:
        self.aim_j = self.capacity_j

    def doubt_full(self) -> None:
        """Learn nothing from having seemed full today."""
        self._since_full_j = _NOT_FULL

    def lose_track(self) -> None:
        self._dark_s, self._rested = 0.0, -BANDS
        self.rise.skip_day()

    def observe(
        self,
        span_s: float,
        level: float,
        noise: float,
        drain_w: float,
        sun_w: "float | None",
        stored_j: float,
    ) -> float:
        """Learn from a step, and return `stored_j` as the new curve has it.

        `noise` is the gauge's, in levels. `sun_w` is the expected harvest: 0 only at night, and
        None if the time is unknown.
        """
        curve, rise, top = self.curve, self.rise, self.top
        spent_j, believed = drain_w * span_s, curve.level(stored_j)
        rested = level + LOAD_SHARE * rise.per_w * drain_w
        was_night, known = self._dark_s >= _SETTLED_S, (top.level, top.is_known(), self.deepest)
        self._dark_s = self._dark_s + span_s if sun_w == 0 else 0.0
        is_night = self._dark_s >= _SETTLED_S
        if level > top.level:
            top.lift(level)
        if self.deepest == BANDS or (is_night and rested < self.deepest):
            self.deepest = min(rested, BANDS - 0.01)
        if self._since_full_j != _NOT_FULL:
            self._since_full_j += spent_j
        changed = was_night != is_night
        if was_night and changed:
            self._dawn()
        if sun_w != 0:
            touches = top.touches(level)
            top.press(((sun_w or 0.0) - drain_w) * span_s, touches, curve)
            if top.touches(level + _TAPER_LEVELS) and top.may_be_chargers():
                rise.skip_day()  # the charger may have had a say in this day
            if touches and top.is_full(level):
                self._since_full_j = 0.0
        if rise.dawn >= 0:
            rise.add(span_s, level - believed, stored_j, (sun_w or 0.0) * span_s, spent_j, level)
        if is_night and changed:
            self._nightfall(rested)
        elif is_night:
            self._spent_j += spent_j
            clear_move = max(1.0, _NOISES * noise)  # or only the dips would be learned from
            if rested > self._from + clear_move:
                self._open_night(rested)  # something charges it after all
            elif rested < self._from - clear_move:
                changed = True
                self._learn(rested)
        self._rested = rested
        if changed or known != (top.level, top.is_known(), self.deepest):
            self._review()
        return curve.stored_j(believed) if changed else stored_j

    def _open_night(self, rested: float) -> None:
        self._dusk = self._from = rested
        self._spent_j = self._night_j = self._expected_j = 0.0

    def _nightfall(self, rested: float) -> None:
        curve = self.curve
        # The sun may have helped since, so this only ever shows that the curve has too much.
        if 0 <= self._since_full_j < self.capacity_j - curve.stored_j(rested):
            curve.learn(self.top.level, rested, self._since_full_j)
        self._since_full_j = _NOT_FULL
        self._open_night(rested)
        self.rise.close(curve, rested)

    def _learn(self, rested: float) -> None:
        curve = self.curve
        if min(curve.weight(self._from), curve.weight(rested)) > 1:
            self._night_j += self._spent_j
            self._expected_j += curve.stored_j(self._from) - curve.stored_j(rested)
        curve.learn(self._from, rested, self._spent_j)
        self._from, self._spent_j = rested, 0.0

    def _dawn(self) -> None:
        curve, rested = self.curve, self._rested
        if rested < self._from + 0.3:
            self._learn(rested)
        self.nights += 1
        least_j, most_j = sorted((self._night_j, self._expected_j))
        slack_j = max(curve.band_j(self._dusk), curve.band_j(rested))
        if most_j > (2 * least_j + slack_j if self.scale.is_flat else 1.4 * least_j + slack_j / 2):
            self._strikes += 1
        elif self._night_j:
            self._strikes = 0
        if self._strikes >= _STRIKES:
            curve.scale(self._night_j / max(self._expected_j, 1e-9))
            curve.fade(_SWAP_KEPT)
            self.deepest, self.nights, self._failed, self._strikes = rested, 0, 0.0, 0
        elif not self.scale.is_flat:
            # A cell ages in all its bands, also in those that no night has crossed lately.
            curve.scale(1 + (self._night_j - self._expected_j) / (_AGEING_NIGHTS * self.capacity_j))
        curve.fade(_DAILY_KEPT)
        self._failed *= 0.997
        self.top.dawn()
        self.rise.open(rested)
        self._guess()

    def _guess(self) -> None:
        if self._shares_gain != self.top.gain:
            self._shares_gain, self._shares = self.top.gain, self.scale.band_shares(self.top.gain)
        self.curve.guess(self._shares, self.scale.is_flat)

    def _review(self) -> None:
        """Work out the capacity, and how much of it plans must leave alone."""
        curve, scale, top = self.curve, self.scale, self.top
        self.capacity_j = self.aim_j = capacity_j = curve.stored_j(top.level)
        if not top.is_known():
            self.capacity_j = capacity_j = max(
                capacity_j, curve.stored_j(scale.level(scale.full_v))
            )
            self.aim_j = max(capacity_j, _PROBE * self.aim_j)
        # A low top may be the charger's doing, so only part of it counts as gain.
        gain = max(top.gain, min(1, top.gain + _CHARGER_DOUBT)) if top.gain else 1 + GAIN_DOUBT
        floor = scale.level(max(scale.empty_v, scale.cut_off_v) * gain)
        self.floor_j = min(curve.stored_j(max(floor, self._failed)), _FLOOR_MOST * capacity_j)

        deep_j = curve.stored_j(self.deepest)
        share = scale.share(scale.volts(self.deepest) / gain)
        tail_j = share**scale.tail_power * min(curve.ratio, 1.5) * self._label_j
        if curve.weight(self.deepest):
            # No cell ends without a knee, so a gentle slope has some way to go.
            gentle_j = _TAIL_BANDS * curve.band_j(self.deepest)
            tail_j = max(tail_j, min(gentle_j, _TAIL_MOST * (capacity_j - deep_j)))
        self.doubt_j = clamp(deep_j - tail_j, self.floor_j, 0.8 * capacity_j) - self.floor_j
