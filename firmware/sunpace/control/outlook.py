"""The harvest to come, out to a year: hours first, then days, then weeks."""

from array import array

from .._compat import TYPE_CHECKING, const
from .clear_sky import ClearSky
from .learning import Learning

if TYPE_CHECKING:
    from .._types import Config, Values
    from .forecast import Forecast

_NEAR_HOURS = const(48)
_FAR_HOURS = const(6)  # for which the days and weeks are kept
_MOST_BLOCKS = const(80)  # the hours, a 16-day forecast's days, and the weeks
_FORECAST_TRUST = const(0.88)
_SEASONAL_TRUST = const(0.12)
_FORECAST_FADE = const(0.72)  # an hour; a forecast already holds most of what persists
_SEASONAL_FADE = const(0.88)
# Of the usual harvest; the first two less the tilt's gain, which cloud takes away.
_DARKEST_DAYS = const(0.25)
_DARKEST_WEEK = const(0.38)
_DARKEST_SEASON = const(0.75)
_STORED_SHARE = const(0.6)  # of a day's harvest, that passes through the battery


class Outlook:
    """Each `i` in `blocks` lasts `spans_s[i]`, and brings `expected_j[i]` net of charging losses.

    The arrays are filled in place, so the heap stays the same size all year.
    """

    LAYOUT = "<4f"

    def __init__(self, config: "Config") -> None:
        self.learning = Learning(config["peak_w"])
        self.forecast: Forecast | None = None
        self._sky = ClearSky(config)
        self._loss: float = 1 - config["charge_efficiency"]
        self._least_w: float = config["peak_w"] / 1000  # a scale that survives polar night
        self._hour = self._far_hour = self._curve_day = -1
        self._count = self._far_end = 0
        self.blocks = b""
        self.is_new = False  # until the controller has seen these blocks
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

    def look_from(self, hour: int, load_w: float) -> None:
        """Fill the blocks from the start of an hour since 1970."""
        # A new day's curve waits for a step that has no blocks to fill, to keep steps short.
        if hour == self._hour or abs(hour // 24 - self._curve_day) > 1:
            self._curve_day = hour // 24
            self._sky.hourly_w(self._curve_day)
        if hour != self._hour:
            self._count = 0
            self._add_hours(hour, load_w)
            near = self._count
            if not 0 <= hour - self._far_hour < _FAR_HOURS:
                self._add_days(hour)
            self.blocks = bytes(range(near)) + bytes(range(_NEAR_HOURS, self._far_end))
            self._hour, self.is_new = hour, True

    def _add(
        self, span_s: int, dark: float, expected: float, bright: float, darkest: float
    ) -> None:
        index = self._count
        self.spans_s[index] = span_s
        self.dark_j[index] = dark
        self.expected_j[index] = expected
        self.bright_j[index] = bright
        self.darkest_j[index] = darkest
        self._count = index + 1

    def _add_hours(self, hour: int, load_w: float) -> None:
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
        was_dark = False
        for lead in range(_NEAR_HOURS):
            power_w = told_w = told[lead]
            # A forecast of nothing is believed: it is night, or too cold to charge.
            if told_w is None or told_w:
                power_w = usual_w = curve_w[(start + lead) % 24] * clearness
                spread = learning.seasonal_spread
                if told_w:
                    power_w = trusted * told_w + _SEASONAL_TRUST * usual_w
                    spread = learning.forecast_spread
            if not lead:
                self.base_w = power_w or 0.0
            if not power_w:
                if was_dark:
                    self.spans_s[self._count - 1] += 3600  # a night is one block
                else:
                    self._add(3600, 0.0, 0.0, 0.0, 0.0)
                was_dark = lead > 0
                continue
            was_dark = False
            if loss and power_w > load_w:
                power_w -= loss * (power_w - load_w)
            expected_j = power_w * 3600
            below_j = above_j = expected_j * spread * (7 * lead + 5) / (10 * lead + 50)
            darkest_j = (usual_w if usual_w < power_w else power_w) * darkest_s
            if told_w and band:
                # Halfway between the provider's own estimates and the learned spread.
                low_j = expected_j * (band[0][lead] or 0.0) / told_w
                high_j = expected_j * (band[1][lead] or told_w) / told_w
                below_j = (below_j + expected_j - low_j) / 2
                above_j = (above_j + high_j - expected_j) / 2
                if low_j < darkest_j:
                    darkest_j = low_j
            self._add(3600, expected_j - below_j, expected_j, expected_j + above_j, darkest_j)

    def _add_days(self, hour: int) -> None:
        learning, forecast = self.learning, self.forecast
        kept = 1 - self._loss * _STORED_SHARE
        darkest = _DARKEST_WEEK * self._sky.overcast_share
        total_j, self._count = 0.0, _NEAR_HOURS
        day = _NEAR_HOURS // 24
        while day < 365:
            told_w = forecast.day_w(hour + 24 * day) if forecast and day < 16 else None
            days = 1 if day < 8 or told_w is not None else min(max(7, day // 3), 35)
            power_w = learning.clearness * self._sky.daily_w(hour // 24 + day + days // 2)
            if told_w is not None:
                trust = _FORECAST_TRUST * 6 / (4 + day)  # skill fades with lead
                power_w = told_w and power_w + trust * (learning.bias * told_w - power_w)
            span_s = days * 86400
            expected_j = power_w * kept * span_s
            # Errors average out, so the far outlooks close in on the expected one.
            error_j = expected_j * min(1.0, learning.seasonal_spread * 35 / (7 + 2 * day))
            darkest_j = expected_j * (darkest if day < 8 else _DARKEST_SEASON)
            self._add(span_s, expected_j - error_j, expected_j, expected_j + error_j, darkest_j)
            total_j += expected_j
            day += days
        self._far_hour, self._far_end = hour, self._count
        self.year_w = max(self._least_w, total_j / (day * 86400))
