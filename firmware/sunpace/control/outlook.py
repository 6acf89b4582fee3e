"""The harvest to come, out to a year: hours first, then days, then weeks."""

from .._compat import TYPE_CHECKING, const
from .clear_sky import ClearSky
from .learning import Learning

if TYPE_CHECKING:
    from .._types import Config
    from .forecast import Forecast

    # span_s; dark, expected, bright and darkest plausible joules; the recent ratio's weight
    Block = tuple[int, float, float, float, float, float]

_NEAR_HOURS = const(48)
_FORECAST_TRUST = const(0.91)  # the rest is the usual sun for the season
_FORECAST_FADE = const(0.62)  # an hour; a forecast already holds most of what persists
_SEASONAL_FADE = const(0.88)
_DARKEST_HOURS = const(0.25)  # of the expected harvest
_DARKEST_DAYS = const(0.5)
_STORED_SHARE = const(0.6)  # of a day's harvest, that passes through the battery


class Outlook:
    KEPT = ("clear_w", "forecast_w", "base_w", "mean_w")

    def __init__(self, config: "Config") -> None:
        self.learning = Learning(config["peak_w"])
        self.forecast: Forecast | None = None
        self._sky = ClearSky(config)
        self._loss: float = 1 - config["charge_efficiency"]
        self._least_w: float = config["peak_w"] / 1000  # a scale that survives polar night
        self._hour = -1
        self._blocks: list[Block] = []
        # For the present hour: clear sky, forecast, their learned blend, and the day's mean.
        self.clear_w = self.base_w = 0.0
        self.forecast_w: float | None = None
        self.mean_w = self.year_w = self._least_w

    def set_forecast(self, forecast: "Forecast") -> None:
        self.forecast = forecast
        self._hour = -1

    def blocks(self, hour: int, load_w: float) -> "list[Block]":
        """The horizon from the start of an hour since 1970, net of charging losses."""
        if hour != self._hour:
            self._blocks = []
            self._add_hours(hour, load_w)
            self._add_days(hour)
            self._hour = hour
        return self._blocks

    def _add_hours(self, hour: int, load_w: float) -> None:
        learning, forecast, blocks = self.learning, self.forecast, self._blocks
        curve_w = self._sky.hourly_w(hour // 24)
        clearness = learning.clearness
        trusted = _FORECAST_TRUST * learning.bias
        self.clear_w = curve_w[hour % 24]
        self.forecast_w = forecast.power_w(hour) if forecast else None
        self.mean_w = max(self._least_w, clearness * self._sky.daily_w(hour // 24))
        self.base_w = 0.0
        fade = _SEASONAL_FADE if self.forecast_w is None else _FORECAST_FADE
        dark_s = 0
        for lead in range(_NEAR_HOURS):
            usual_w = curve_w[(hour + lead) % 24] * clearness
            told_w = forecast.power_w(hour + lead) if forecast else None
            if told_w is None:
                power_w, spread = usual_w, learning.seasonal_spread
            else:
                # A forecast of nothing is believed: it is night, or too cold to charge.
                power_w = told_w and trusted * told_w + (1 - _FORECAST_TRUST) * usual_w
                spread = learning.forecast_spread
            if not lead:
                self.base_w = power_w
            elif not power_w:
                dark_s += 3600  # a night is one block
                continue
            if dark_s:
                blocks.append((dark_s, 0.0, 0.0, 0.0, 0.0, 0.0))
                dark_s = 0
            if self._loss and power_w > load_w:
                power_w -= self._loss * (power_w - load_w)
            expected_j = power_w * 3600
            below = above = spread * (7 * lead + 5) / (10 * lead + 50)
            darkest_j = (usual_w if usual_w < power_w else power_w) * (3600 * _DARKEST_HOURS)
            if told_w and forecast and forecast.has_band:
                low = (forecast.power_w(hour + lead, 1) or 0.0) / told_w
                below = (below + 1 - low) / 2
                above = (above + (forecast.power_w(hour + lead, 2) or told_w) / told_w - 1) / 2
                darkest_j = min(darkest_j, expected_j * low)
            blocks.append(
                (
                    3600,
                    expected_j * (1 - below),
                    expected_j,
                    expected_j * (1 + above),
                    darkest_j,
                    fade**lead if lead < 16 else 0.0,
                )
            )
        if dark_s:
            blocks.append((dark_s, 0.0, 0.0, 0.0, 0.0, 0.0))

    def _add_days(self, hour: int) -> None:
        learning, forecast = self.learning, self.forecast
        kept = 1 - self._loss * _STORED_SHARE
        total_j = 0.0
        day = _NEAR_HOURS // 24
        while day < 365:
            told_w = forecast.day_w(hour + 24 * day) if forecast else None
            days = 1 if day < 8 or told_w is not None else min(max(7, day // 3), 35)
            power_w = learning.clearness * self._sky.daily_w(hour // 24 + day + days // 2)
            if told_w is not None:
                trust = _FORECAST_TRUST * 6 / (4 + day)  # skill fades with lead
                power_w = told_w and power_w + trust * (learning.bias * told_w - power_w)
            span_s = days * 86400
            expected_j = power_w * kept * span_s
            # Errors average out, so the far outlooks close in on the expected one.
            error_j = expected_j * min(1.0, learning.seasonal_spread * 35 / (7 + 2 * day))
            self._blocks.append(
                (
                    span_s,
                    expected_j - error_j,
                    expected_j,
                    expected_j + error_j,
                    expected_j * _DARKEST_DAYS,
                    0.0,
                )
            )
            total_j += expected_j
            day += days
        self.year_w = max(self._least_w, total_j / (day * 86400))
