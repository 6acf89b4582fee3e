"""The power budget, replanned at every step from the outlook and the stored energy."""

from .._compat import TYPE_CHECKING, clamp, const
from ..planning.first_slope import first_slope_w
from .battery import Battery
from .outlook import Outlook

if TYPE_CHECKING:
    from .._types import Config, Reading, Values
    from .forecast import Forecast

_DAY_S = const(86400)
_WEIGHTS = (0.26, 0.30, 0.44)  # dark, expected, bright
_KNEE = const(0.2)  # utility is log(power + knee), the knee as a share of mean harvest
_NEW_HOUR_FADE = const(0.72)
_SURPRISE_S = const(16 * 3600)  # by then it has faded
_GUARD_MARGIN_S = const(3 * 3600)  # of the minimum load
_PRESENT_SUN = const(0.5)  # the share that the guard counts on for one step
_LEAN = const(0.6)
_PLENTIFUL = const(0.9)
_NO_SUN = const(0.04)
_PLENTY_MEMORY_S = const(4 * 3600)
_BLIND_LIMIT_S = const(3 * 3600)


def _default_reserve_j(capacity_j: float, drain_w: float, plenty: float) -> float:
    """A seventh of what the battery holds beyond five days of `drain_w`, up to three weeks.

    A smaller battery needs all its room to move each day's sun into the night. Where
    a quarter allows it, the reserve is topped up to outlast three sunless days. A lean
    spell, when `plenty` is low, may borrow the top-up: that is when it buys most work.
    """
    day_j = drain_w * _DAY_S
    spare_j = max(0.0, capacity_j - 5 * day_j)
    firm_j = min(spare_j / 7, 21 * day_j)
    top_up_j = max(0.0, min(spare_j / 4, 3.3 * day_j) - firm_j)
    return firm_j + top_up_j * clamp((plenty - _LEAN) / (_PLENTIFUL - _LEAN), 0, 1)


class Controller:
    LAYOUT = "<3fB"

    def __init__(self, config: "Config") -> None:
        self._config = config
        self.battery = Battery(config)
        self.outlook = Outlook(config)
        self.min_w: float = config["min_w"]
        self.power_w: float = self.min_w
        self.guarded_j = 0.0  # what the last plan would not touch
        self._expected_w = 0.0
        self._timed = False
        self._plenty = 1.0  # the last hours' budget, over the season's usual harvest

    def save(self) -> "Values":
        return self.power_w, self._expected_w, self._plenty, self._timed

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self.power_w, self._expected_w, self._plenty, self._timed = values

    def set_forecast(self, forecast: "Forecast") -> None:
        self.outlook.set_forecast(forecast)

    def observe(
        self, span_s: float, load_w: float, harvest_w: "float | None", reading: "Reading"
    ) -> float:
        """Take in the step since the last `plan`, and return its harvest, measured or not."""
        outlook, battery = self.outlook, self.battery
        measured = harvest_w is not None
        seen = reading is not None and (measured or battery.blind_s == 0)
        doubt_w = None
        if harvest_w is None:
            harvest_w = self._expected_w
            usual_w = max(outlook.base_w, outlook.learning.clearness * outlook.clear_w)
            doubt_w = usual_w if self._timed else self._config["peak_w"]
        harvest_w = battery.update(span_s, load_w, harvest_w, doubt_w, reading)
        if seen and span_s and self._timed:
            plenty = self.power_w / min(outlook.mean_w, self._config["max_w"])
            if outlook.base_w and harvest_w < _NO_SUN * outlook.base_w:
                plenty = self._plenty = 1.0  # this may be what the reserve is for
            self._plenty += (plenty - self._plenty) * span_s / (span_s + _PLENTY_MEMORY_S)
            outlook.learning.observe(
                span_s,
                harvest_w,
                0.0 if measured else battery.noise_j,
                battery.hidden,
                outlook.clear_w,
                outlook.forecast_w,
                outlook.base_w,
                outlook.mean_w,
            )
        return harvest_w

    def plan(self, now_s: "int | None") -> float:
        """Set and return the budget from Unix time `now_s`, or on charge alone if that is None."""
        config, battery = self._config, self.battery
        drain_w = self.min_w + config["leak_w"]
        reserve_j = config["reserve_j"]
        if reserve_j is None:
            reserve_j = _default_reserve_j(config["capacity_j"], drain_w, self._plenty)
        margin_j = battery.margin_j()
        self._timed = now_s is not None
        if now_s is None:
            # Night may fall at any moment, so only the upper half of the battery is free.
            self._expected_w = 0.0
            self.guarded_j = max(reserve_j, config["capacity_j"] / 2) + margin_j
            power_w = self.min_w + (battery.stored_j - self.guarded_j) / (_DAY_S // 2)
        else:
            power_w = self._from_outlook(now_s, drain_w, reserve_j, margin_j)
        if battery.blind_s is None or battery.blind_s > _BLIND_LIMIT_S:
            self.guarded_j = config["capacity_j"]
            power_w = 0.0
        # Whatever the sun does, the battery alone can pay for this step.
        power_w = min(power_w, (battery.stored_j - margin_j) / config["step_s"] - 2 * drain_w)
        self.power_w = max(self.min_w, min(power_w, config["max_w"]))
        return self.power_w

    def _from_outlook(self, now_s: int, drain_w: float, reserve_j: float, margin_j: float) -> float:
        config, outlook, stored_j = self._config, self.outlook, self.battery.stored_j
        capacity_j, step_s, leak_w = config["capacity_j"], config["step_s"], config["leak_w"]
        hour, past_s = divmod(now_s, 3600)
        outlook.look_from(hour, self.power_w)
        surprise = outlook.learning.recent - 1
        if past_s < step_s:
            surprise *= _NEW_HOUR_FADE
        self._expected_w = expected_w = outlook.base_w * (1 + surprise)

        ends_s, gains_j, need_j = self._look_ahead(past_s, surprise, drain_w)

        floor_j = min(max(reserve_j, drain_w * _GUARD_MARGIN_S) + margin_j, 0.9 * capacity_j)
        room_j = capacity_j - floor_j
        knee_w = _KNEE * outlook.year_w
        marginal = 0.0
        for weight, gain_j in zip(_WEIGHTS, gains_j):
            slope_w = first_slope_w(ends_s, gain_j, stored_j - floor_j, room_j, room_j / 2)
            marginal += weight / (clamp(slope_w - leak_w, 0.0, config["max_w"]) + knee_w)
        power_w = 1 / marginal - knee_w
        power_w = self.min_w + (power_w - self.min_w) * outlook.learning.panel_trust()

        need_j = max(need_j + drain_w * _GUARD_MARGIN_S, reserve_j) + margin_j
        self.guarded_j = min(need_j, capacity_j)
        guard_w = self.min_w + (stored_j - self.guarded_j) / step_s + _PRESENT_SUN * expected_w
        overflow_w = expected_w - (capacity_j - stored_j) / step_s
        return float(max(min(power_w, guard_w), overflow_w))

    def _look_ahead(
        self, past_s: int, surprise: float, drain_w: float
    ) -> "tuple[list[int], tuple[list[float], ...], float]":
        """Block ends from now, the three outlooks' harvest up to each, and the guard's need.

        The need is the deepest that `drain_w` digs in the darkest plausible weather.
        Saving more than would fill the battery on the way there is no help.
        """
        outlook = self.outlook
        count, fade = outlook.count, outlook.fade
        ends_s = outlook.spans_s[:count]
        darks_j, middles_j, brights_j = [0.0] * count, [0.0] * count, [0.0] * count
        useful_j = capacity_j = self._config["capacity_j"]
        ends_s[0] -= past_s
        end_s = 0
        dark_j = middle_j = bright_j = need_j = deficit_j = 0.0
        for index in range(count):
            span_s = ends_s[index]
            end_s += span_s
            expected_j = outlook.expected_j[index]
            darkest_j = 0.0
            if expected_j:
                low_j, high_j = outlook.dark_j[index], outlook.bright_j[index]
                darkest_j = outlook.darkest_j[index]
                if end_s < _SURPRISE_S:
                    scale = 1 + surprise * fade ** ((end_s - 1) // 3600)
                    if not index:
                        scale *= span_s / 3600
                    low_j *= scale
                    expected_j *= scale
                    high_j *= scale
                    if scale < 1:
                        darkest_j *= scale
                dark_j += low_j
                middle_j += expected_j
                bright_j += high_j
            ends_s[index] = end_s
            darks_j[index] = dark_j
            middles_j[index] = middle_j
            brights_j[index] = bright_j
            if need_j < useful_j:
                deficit_j += drain_w * span_s - darkest_j
                if deficit_j > need_j:
                    need_j = min(deficit_j, useful_j)
                elif capacity_j + deficit_j < useful_j:
                    useful_j = capacity_j + deficit_j
        return ends_s, (darks_j, middles_j, brights_j), need_j
