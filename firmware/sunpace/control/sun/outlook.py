"""The harvest to come, out to a year: hours first, then days, then weeks."""

from array import array

from ..._compat import TYPE_CHECKING, const
from .clear_sky import ClearSky
from .learning import Learning

if TYPE_CHECKING:
    from ..._types import Config, Values
    from .forecast import Forecast
    from .rule_curve import RuleCurve

_NEAR_HOURS = const(48)
_FINE_HOURS = const(16)
_FAR_HOURS = const(6)  # for which the days and weeks are kept
_MOST_BLOCKS = const(76)  # the hours, a 16-day forecast's days, and the weeks
_FORECAST_TRUST = const(0.88)
_SEASONAL_TRUST = const(0.12)
_FORECAST_SPREAD = const(0.2)  # a day's typical relative error
_SEASONAL_SPREAD = const(0.36)
_FORECAST_FADE = const(0.72)  # an hour; a forecast already holds most of what persists
_SEASONAL_FADE = const(0.88)
# Of the usual harvest; the first two less the tilt's gain, which cloud takes away.
_DARKEST_DAYS = const(0.25)
_DARKEST_WEEK = const(0.32)
_DARKEST_SEASON = const(0.75)
_STORED_SHARE = const(0.6)  # of a day's harvest, that passes through the battery


class Outlook:
    """Each `i` in `blocks()` lasts `spans_s[i]`, and brings `expected_j[i]` net of charging losses.

    The arrays are filled in place, so the heap stays the same size all year.
    """

    LAYOUT = "<4f"

    def __init__(self, config: "Config") -> None:
        self.learning = Learning(config["peak_w"])
        self.forecast: Forecast | None = None
        self._sky = ClearSky(config)
        self.rule_curve: RuleCurve | None = None
        if "climate" in config:
            from .climate import Climate

            self.rule_curve = Climate(config)
        self._loss: float = 1 - config["charge_efficiency"]
        self._least_w: float = config["peak_w"] / 1000  # a scale that survives polar night
        self._hour = self._far_hour = self._curve_day = -1
        self._near = self._far_end = 0
        self.looks = 0  # counts each change of the blocks
        self.spans_s = [0] * _MOST_BLOCKS
        self.dark_j, self.expected_j, self.bright_j, self.darkest_j = (
            array("f", bytes(4 * _MOST_BLOCKS)) for _ in range(4)
        )
        self.fade = 0.0  # what is left of a surprise after an hour
        # For the present hour: clear sky, forecast, their learned blend, and the day's mean.
        self.clear_w = self.base_w = 0.0
        self.forecast_w: float | None = None
        self.mean_w = self.year_w = self._least_w

    def save(self) -> "Values":
        forecast_w = -1 if self.forecast_w is None else self.forecast_w
        return self.clear_w, self.base_w, self.mean_w, forecast_w

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self.clear_w, self.base_w, self.mean_w, forecast_w = values
            self.forecast_w = None if forecast_w < 0 else forecast_w

    def set_forecast(self, forecast: "Forecast") -> None:
        self.forecast = forecast
        self._hour = self._far_hour = -1

    def set_rule_curve(self, rule_curve: "RuleCurve") -> None:
        self.rule_curve = rule_curve

    def look_from(self, hour: int, load_w: float) -> None:
        """Fill the blocks from the start of an hour since 1970."""
        if hour == self._hour:
            # What can wait is done in steps that have no hours to fill, to keep steps short.
            if hour // 24 != self._curve_day:
                self._curve_day = hour // 24
                self._sky.hourly_w(self._curve_day)
            elif hour - self._far_hour >= _FAR_HOURS:
                self._add_days(hour)
            return
        if abs(hour // 24 - self._curve_day) > 1:
            self._curve_day = hour // 24
        self._near = self._add_hours(hour, load_w)
        if not 0 <= hour - self._far_hour <= _FAR_HOURS:
            self._add_days(hour)
        self._hour = hour
        self.looks += 1

    def blocks(self) -> bytes:
        return bytes(range(self._near)) + bytes(range(_NEAR_HOURS, self._far_end))

    def _add_hours(self, hour: int, load_w: float) -> int:
        """Return how many blocks they make."""
        learning, forecast, loss = self.learning, self.forecast, self._loss
        day, start = divmod(hour, 24)
        curve_w = self._sky.hourly_w(self._curve_day)
        clearness = learning.clearness
        trusted = _FORECAST_TRUST * learning.bias
        told = forecast.hours_w(hour, _NEAR_HOURS) if forecast else [None] * _NEAR_HOURS
        band = None
        if forecast and forecast.has_band:
            band = forecast.hours_w(hour, _NEAR_HOURS, 1), forecast.hours_w(hour, _NEAR_HOURS, 2)
        self.clear_w, self.forecast_w = curve_w[start], told[0]
        self.mean_w = max(self._least_w, clearness * self._sky.daily_w(day))
        self.fade = _SEASONAL_FADE if told[0] is None else _FORECAST_FADE
        darkest_s = 3600 * _DARKEST_DAYS * self._sky.overcast_share
        spans_s, darks_j, expecteds_j = self.spans_s, self.dark_j, self.expected_j
        brights_j, darkests_j = self.bright_j, self.darkest_j
        was_dark, block = False, -1
        for lead in range(_NEAR_HOURS):
            power_w = told_w = told[lead]
            # A forecast of nothing is believed: it is night, or too cold to charge.
            if told_w is None or told_w:
                power_w = usual_w = curve_w[(start + lead) % 24] * clearness
                spread = _SEASONAL_SPREAD
                if told_w:
                    power_w = trusted * told_w + _SEASONAL_TRUST * usual_w
                    spread = _FORECAST_SPREAD
            if not lead:
                self.base_w = power_w or 0.0
            # A night is one block, and so are a few of tomorrow's hours.
            joins = was_dark if not power_w else not was_dark and lead > _FINE_HOURS and lead % 3
            was_dark = lead > 0 and not power_w
            if joins:
                spans_s[block] += 3600
            else:
                block += 1
                spans_s[block] = 3600
                darks_j[block] = expecteds_j[block] = brights_j[block] = darkests_j[block] = 0.0
            if not power_w:
                continue
            if loss and power_w > load_w:
                power_w -= loss * (power_w - load_w)
            expected_j = power_w * 3600
            error_j = expected_j * spread * (7 * lead + 5) / (10 * lead + 50)
            dark_j, bright_j = expected_j - error_j, expected_j + error_j
            darkest_j = (usual_w if usual_w < power_w else power_w) * darkest_s
            if told_w and band:
                # Halfway between the provider's own estimates and the usual spread.
                scale_s = expected_j / told_w
                low_j = scale_s * (band[0][lead] or 0)
                dark_j = (dark_j + low_j) / 2
                bright_j = (bright_j + scale_s * (band[1][lead] or told_w)) / 2
                if low_j < darkest_j:
                    darkest_j = low_j
            if joins:
                dark_j += darks_j[block]
                expected_j += expecteds_j[block]
                bright_j += brights_j[block]
                darkest_j += darkests_j[block]
            darks_j[block], expecteds_j[block] = dark_j, expected_j
            brights_j[block], darkests_j[block] = bright_j, darkest_j
        return block + 1

    def _add_days(self, hour: int) -> None:
        learning, forecast, rule_curve = self.learning, self.forecast, self.rule_curve
        kept = 1 - self._loss * _STORED_SHARE
        darkest = _DARKEST_WEEK * self._sky.overcast_share
        total_j, block = 0.0, _NEAR_HOURS
        if rule_curve:
            rule_curve.review(hour, learning.clearness, self._sky)
        day = _NEAR_HOURS // 24
        while day < 365:
            days = 1 if day < 8 else 2
            told_w = forecast.mean_w(hour + 24 * day, 24 * days) if forecast and day < 16 else None
            if day >= 8 and told_w is None:
                days = min(max(7, day // 3), 35)
            middle = hour // 24 + day + days // 2
            power_w = rule_curve.usual_w(middle) if rule_curve else None
            if power_w is None:
                power_w = learning.clearness * self._sky.daily_w(middle)
            if told_w is not None:
                trust = _FORECAST_TRUST * 6 / (4 + day)  # skill fades with lead
                power_w = told_w and power_w + trust * (learning.bias * told_w - power_w)
            span_s = days * 86400
            expected_j = power_w * kept * span_s
            # Errors average out, so the far outlooks close in on the expected one.
            error_j = expected_j * min(1.0, _SEASONAL_SPREAD * 35 / (7 + 2 * day))
            self.spans_s[block], self.expected_j[block] = span_s, expected_j
            self.dark_j[block], self.bright_j[block] = expected_j - error_j, expected_j + error_j
            self.darkest_j[block] = expected_j * (darkest if day < 8 else _DARKEST_SEASON)
            block += 1
            total_j += expected_j
            day += days
        self._far_hour, self._far_end = hour, block
        self.year_w = max(self._least_w, total_j / (day * 86400))
