"""The power budget, replanned from the outlook and the stored energy."""

from .._compat import TYPE_CHECKING, clamp, const
from ..planning.first_slope import first_slope_w
from .cell.battery import Battery
from .reserve import Reserve
from .sun.outlook import Outlook

if TYPE_CHECKING:
    from .._types import Config, Values
    from .demand import Demand
    from .sun.forecast import Forecast

_DAY_S = const(86400)
_WEIGHTS = (0.26, 0.30, 0.44)  # dark, expected, bright
_KNEE = const(0.2)  # utility is log(power + knee), the knee as a share of mean harvest
_NEW_HOUR_FADE = const(0.72)
_SURPRISE_S = const(16 * 3600)  # by then it has faded
_GUARD_MARGIN_S = const(3 * 3600)  # of the minimum load
_PRESENT_SUN = const(0.5)  # the share that the guard counts on for one step
_STRAY = const(0.015)  # of the room, by which the charge may leave the strings' path
_STRAY_S = const(7200)  # for which a change in the sun is taken to last
_USUAL_SUN = const(0.15)  # of the peak, over day and night
_BRIGHT = const(1.5)
_BLIND_SUN = const(0.4)  # of the usual harvest
_DARK_SUN = const(0.2)
_BLIND_S = const(8 * 86400)  # for which a full battery must last on that
_NO_SUN = const(0.04)
_BLIND_LIMIT_S = const(3 * 3600)


class Controller:
    LAYOUT = "<3fB"

    def __init__(self, config: "Config") -> None:
        self._config = config
        self.battery = Battery(config)
        self.outlook = Outlook(config)
        self.reserve = Reserve("climate" in config)
        self.min_w = self.power_w = config["min_w"]
        self.reserve_j = 0.0
        self.guarded_j = 0.0  # what the last plan would not touch
        self.expected_w = 0.0
        self._timed = False
        self.demand: Demand | None = None
        # When the strings were pulled, the free energy and sun then, their power, and the need.
        self._pulled = (0, 0.0, 0.0, 0.0, 0.0)
        self._pulled_look = 0
        self._seasonal_j = 0.0  # what the rule curve added to the reserve then

    def save(self) -> "Values":
        return self.power_w, self.expected_w, self.reserve_j, self._timed

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self.power_w, self.expected_w, self.reserve_j, self._timed = values

    def set_forecast(self, forecast: "Forecast") -> None:
        self.outlook.set_forecast(forecast)

    def follow(self, demand: "Demand") -> None:
        self.demand = demand

    def set_least_w(self, least_w: float) -> None:
        self.min_w = max(self._config["min_w"], least_w)

    def expect_at_least(self, harvest_w: float) -> None:
        self.expected_w = max(self.expected_w, harvest_w)

    def possible_sun_w(self) -> "tuple[float, float]":
        """In the open step: more than is likely, and the most that there can be."""
        outlook, peak_w = self.outlook, self._config["peak_w"]
        if not self._timed:
            return _USUAL_SUN * peak_w, peak_w
        likely_w = min(outlook.clear_w, _BRIGHT * outlook.base_w) * outlook.learning.panel_trust()
        return likely_w, _BRIGHT * outlook.clear_w

    def guard_all(self) -> None:
        """Leave nothing to spare, until the next plan."""
        self.guarded_j = self.battery.cell.capacity_j

    def forget(self) -> None:
        """Learn the sun and the cell afresh."""
        self.outlook.learning.forget()
        self.reserve.forget_season()
        if self.battery.learner:
            self.battery.learner.forget()
            self.battery.start_from_gauge()

    def forget_plan(self) -> None:
        """Pull the strings afresh at the next plan."""
        self._pulled_look = 0

    def observe(
        self, span_s: float, load_w: float, harvest_w: "float | None", reading: "float | None"
    ) -> float:
        """Take in the step since the last `plan`, and return its harvest, measured or not."""
        outlook, battery, config = self.outlook, self.battery, self._config
        measured = harvest_w is not None
        seen = reading is not None and (measured or battery.blind_s == 0)
        doubt_w = None
        if harvest_w is None:
            harvest_w = self.expected_w
            usual_w = max(outlook.base_w, outlook.learning.clearness * outlook.clear_w)
            doubt_w = usual_w if self._timed else config["peak_w"]
        # Frost is not darkness, and a provider's trace at midnight is not sun.
        sun_w = outlook.clear_w and outlook.base_w + 0.05 * outlook.clear_w if self._timed else None
        counted_w = battery.update(span_s, load_w, harvest_w, doubt_w, reading, sun_w)
        if seen and span_s and self._timed:
            lack_w = self.min_w + config["leak_w"] - counted_w
            if battery.learner and battery.learner.scale.is_flat and (counted_w < 0 or not sun_w):
                lack_w += counted_w  # on a plateau, corrections would pass for days of darkness
            is_dead = outlook.base_w and counted_w < _NO_SUN * outlook.base_w
            self.reserve.observe(
                span_s,
                None if battery.hidden else lack_w,
                None if is_dead else self.power_w / min(outlook.mean_w, config["max_w"]),
                outlook.mean_w / outlook.year_w,
            )
            outlook.learning.observe(
                span_s,
                counted_w,
                0.0 if measured else battery.noise_j,
                battery.hidden,
                outlook.clear_w,
                outlook.forecast_w,
                outlook.base_w,
                outlook.mean_w,
            )
        return harvest_w if measured else counted_w

    def plan(self, now_s: "int | None") -> float:
        """Set and return the budget from Unix time `now_s`, or on charge alone if that is None."""
        config, battery, cell = self._config, self.battery, self.battery.cell
        drain_w = self.min_w + config["leak_w"]
        self._timed = now_s is not None
        is_uneven = False
        if now_s is not None:
            self.outlook.look_from(now_s // 3600, self.power_w)
            is_uneven = bool(self.demand and self.demand.look_at_day(now_s))
        reserve_j = config["reserve_j"]
        if reserve_j is None:
            reserve_j = self.reserve.energy_j(
                battery, drain_w, self.outlook.forecast_w is not None, is_uneven
            )
        self.reserve_j, margin_j = reserve_j, battery.margin_j()
        if now_s is None:
            # Night may fall at any moment, so only the upper half of the battery is free.
            self.expected_w = 0.0
            if self.outlook.rule_curve:
                room_j = cell.capacity_j - margin_j
                reserve_j = max(reserve_j, self.outlook.rule_curve.undated_j(drain_w, room_j))
            self.guarded_j = max(reserve_j, (cell.capacity_j - margin_j) / 2) + margin_j
            power_w = self.min_w + (battery.stored_j - self.guarded_j) / (_DAY_S // 2)
        else:
            power_w = self._from_outlook(now_s, drain_w, reserve_j, margin_j)
        if battery.blind_s is None or battery.blind_s > _BLIND_LIMIT_S:
            self.guarded_j = cell.capacity_j
            power_w = min(power_w, self._blind_w())
        # Whatever the sun does, the battery alone can pay for this step.
        power_w = min(power_w, (battery.stored_j - margin_j) / config["step_s"] - 2 * drain_w)
        self.power_w = max(self.min_w, min(power_w, config["max_w"]))
        return self.power_w

    def override_budget(self, power_w: float) -> None:
        """Take a budget from outside, for a step that will say nothing of the sun or the cell."""
        self.power_w, self.expected_w, self.guarded_j, self._timed = power_w, 0.0, 0.0, False

    def _blind_w(self) -> float:
        """What a dark spell would allow, whatever the battery holds."""
        if self.battery.blind_s is None or not self._timed:
            return 0.0
        mean_w, capacity_j = self.outlook.mean_w, self.battery.cell.capacity_j
        return float(min(_BLIND_SUN * mean_w, _DARK_SUN * mean_w + capacity_j / _BLIND_S))

    def _from_outlook(self, now_s: int, drain_w: float, reserve_j: float, margin_j: float) -> float:
        config, outlook, stored_j = self._config, self.outlook, self.battery.stored_j
        capacity_j, step_s = self.battery.cell.aim_j, config["step_s"]
        surprise = outlook.learning.recent - 1
        if now_s % 3600 < step_s:
            surprise *= _NEW_HOUR_FADE
        self.expected_w = expected_w = outlook.base_w * (1 + surprise)

        floor_j = min(max(reserve_j, drain_w * _GUARD_MARGIN_S) + margin_j, 0.9 * capacity_j)
        room_j, free_j = capacity_j - floor_j, stored_j - floor_j
        # The strings bend only on the hour, so they hold for as long as the charge follows them.
        pulled_s, pulled_j, pulled_w, power_w, _ = self._pulled
        stray_j = free_j - pulled_j - (pulled_w - power_w - config["leak_w"]) * (now_s - pulled_s)
        has_strayed = abs(stray_j + (expected_w - pulled_w) * _STRAY_S) > _STRAY * room_j
        if outlook.looks != self._pulled_look or has_strayed or self.demand:
            self._pull_strings(now_s, surprise, drain_w, free_j, room_j)
        power_w, need_j = self._pulled[3:]
        power_w = self.min_w + (power_w - self.min_w) * outlook.learning.panel_trust()

        self.reserve_j += self._seasonal_j
        need_j = max(need_j + drain_w * _GUARD_MARGIN_S, self.reserve_j) + margin_j
        self.guarded_j = min(need_j, capacity_j)
        guard_w = self.min_w + (stored_j - self.guarded_j) / step_s + _PRESENT_SUN * expected_w
        overflow_w = expected_w - (capacity_j - stored_j) / step_s
        return float(max(min(power_w, guard_w), overflow_w))

    def _pull_strings(
        self, now_s: int, surprise: float, drain_w: float, free_j: float, room_j: float
    ) -> None:
        leak_w, max_w = self._config["leak_w"], self._config["max_w"]
        self._pulled_look = self.outlook.looks
        ends_s, gains_j, need_j = self._look_ahead(now_s % 3600, surprise, drain_w)
        floors_j, rule_curve = None, self.outlook.rule_curve
        if rule_curve:
            floors_j = rule_curve.floors_j(now_s, ends_s, drain_w, self.reserve_j, room_j)
            self._seasonal_j = floors_j[0]
        if self.demand:
            self.demand.stretch(now_s, ends_s, gains_j, drain_w)
        knee_w = _KNEE * self.outlook.year_w
        marginal = 0.0
        for weight, gain_j in zip(_WEIGHTS, gains_j):
            slope_w = first_slope_w(ends_s, gain_j, free_j, room_j, room_j / 2, floors_j)
            marginal += weight / (clamp(slope_w - leak_w, 0.0, max_w) + knee_w)
        power_w = 1 / marginal - knee_w
        self._pulled = (now_s, free_j, self.expected_w, power_w, need_j)

    def _look_ahead(
        self, past_s: int, surprise: float, drain_w: float
    ) -> "tuple[list[int], tuple[list[float], ...], float]":
        """Block ends from now, the three outlooks' harvest up to each, and the guard's need.

        The need is the deepest that `drain_w` digs in the darkest plausible weather.
        Saving more than would fill the battery on the way there is no help.
        """
        outlook = self.outlook
        blocks, fade, spans_s = outlook.blocks(), outlook.fade, outlook.spans_s
        lows_j, expecteds_j = outlook.dark_j, outlook.expected_j
        highs_j, darkests_j = outlook.bright_j, outlook.darkest_j
        count = len(blocks)
        ends_s = [0] * count
        darks_j, middles_j, brights_j = [0.0] * count, [0.0] * count, [0.0] * count
        useful_j = capacity_j = self.battery.cell.capacity_j
        end_s = 0
        dark_j = middle_j = bright_j = need_j = deficit_j = 0.0
        for place in range(count):
            block = blocks[place]
            span_s = spans_s[block] if block else 3600 - past_s
            ends_s[place] = end_s = end_s + span_s
            expected_j = expecteds_j[block]
            darkest_j = 0.0
            if expected_j:
                low_j, high_j, darkest_j = lows_j[block], highs_j[block], darkests_j[block]
                if end_s < _SURPRISE_S:
                    scale = 1 + surprise * fade ** ((end_s - 1) // 3600)
                    if not block:
                        scale *= span_s / 3600
                    low_j *= scale
                    expected_j *= scale
                    high_j *= scale
                    if scale < 1:
                        darkest_j *= scale
                dark_j += low_j
                middle_j += expected_j
                bright_j += high_j
            darks_j[place] = dark_j
            middles_j[place] = middle_j
            brights_j[place] = bright_j
            if need_j < useful_j:
                deficit_j += drain_w * span_s - darkest_j
                if deficit_j > need_j:
                    need_j = min(deficit_j, useful_j)
                elif capacity_j + deficit_j < useful_j:
                    useful_j = capacity_j + deficit_j
        return ends_s, (darks_j, middles_j, brights_j), need_j
