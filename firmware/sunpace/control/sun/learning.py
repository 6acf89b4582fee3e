"""What the node has learned about its sun, from harvest against expectation.

Evidence is weighed in seconds of nameplate power, so it outlives a change of panel.
"""

from ..._compat import TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from ..._types import Values

_DAY_S = const(86400)
_CLEARNESS_MEMORY_S = const(50 * _DAY_S)
_BIAS_MEMORY_S = const(20 * _DAY_S)
_LEAST_EVIDENCE_S = const(12000.0)  # the prior's weight: about a day of sun
_SPREAD_MEMORY_DAYS = const(40)
_RECENT_MEMORY_S = const(200)
_DAYLIGHT_WINDOW_S = const(5400)  # of mean harvest
_BLACKOUT_RATIO = const(0.04)  # darker than cloud gets
_OVERCAST_RATIO = const(0.15)
_PROBE = const(1.3)


class Learning:
    LAYOUT = "<12fB"

    def __init__(self, peak_w: float) -> None:
        self._peak_w = peak_w
        self.forget()

    def forget(self) -> None:
        self.clearness = 0.65  # harvest over clear-sky power
        self.bias = 1.0  # harvest over forecast power
        self.forecast_spread = 0.2  # a day's typical relative error, with a forecast
        self.seasonal_spread = 0.3  # and without
        self.recent = 1.0  # harvest over expectation, in the last minutes
        self._daylight = 1.0  # the same in the last hours of daylight; nights leave it alone
        self._clearness_evidence_s = self._bias_evidence_s = _LEAST_EVIDENCE_S
        self._open_day()

    def save(self) -> "Values":
        return (
            self.clearness,
            self._clearness_evidence_s,
            self.bias,
            self._bias_evidence_s,
            self.forecast_spread,
            self.seasonal_spread,
            self._daylight,
            self.recent,
            self._day_s,
            self._usual_j,
            self._seasonal_miss_j,
            self._forecast_miss_j,
            self._had_forecast,
        )

    def load(self, values: "Values", resumed: bool) -> None:
        self.clearness, self._clearness_evidence_s, self.bias, self._bias_evidence_s = values[:4]
        self.forecast_spread, self.seasonal_spread, self._daylight = values[4:7]
        if resumed:
            self.recent, self._day_s, self._usual_j, self._seasonal_miss_j = values[7:11]
            self._forecast_miss_j, self._had_forecast = values[11:]

    def panel_trust(self) -> float:
        """1 in any weather, falling to 0 when the panel gives next to nothing."""
        return clamp((self._daylight - _BLACKOUT_RATIO) / (_OVERCAST_RATIO - _BLACKOUT_RATIO), 0, 1)

    def observe(
        self,
        span_s: float,
        harvest_w: float,
        noise_j: float,
        hidden: bool,
        clear_w: float,
        forecast_w: "float | None",
        base_w: float,
        mean_w: float,
    ) -> None:
        """Learn from one step, for which `base_w` was expected on a day that averages `mean_w`.

        `noise_j` is the error of the harvested energy. If `hidden`, the battery was
        full, and the harvest is only a lower bound.
        """
        prior_w = 0.3 * mean_w  # keeps dawn's tiny powers from giving wild ratios
        if hidden:
            # Expect a little more than was taken, until the battery stops being full.
            ratio = (_PROBE * harvest_w + prior_w) / (base_w + prior_w)
            self.recent = clamp(ratio, self.recent, 5)
            if base_w:
                self._daylight = max(self._daylight, 1.0)
            if forecast_w:
                # Leaving out the hours that fill the battery would make the site seem dull.
                self._learn_clearness(span_s, max(harvest_w, self.bias * forecast_w), clear_w)
            return
        ratio = clamp((harvest_w + prior_w) / (base_w + prior_w), 0, 5)
        self.recent += (ratio - self.recent) * span_s / (span_s + _RECENT_MEMORY_S)

        share = span_s / (mean_w * _DAYLIGHT_WINDOW_S + 4 * noise_j)
        self._daylight = clamp((self._daylight + harvest_w * share) / (1 + base_w * share), 0, 2)

        # A blackout says nothing about the weather or the forecast that follows it.
        span_s *= self.panel_trust()
        usual_w = self.clearness * clear_w
        self._learn_clearness(span_s, harvest_w, clear_w)
        self._usual_j += usual_w * span_s
        self._seasonal_miss_j += (harvest_w - usual_w) * span_s
        if forecast_w is not None:
            self.bias, self._bias_evidence_s = self._refined(
                self.bias, self._bias_evidence_s, _BIAS_MEMORY_S, span_s, harvest_w, forecast_w
            )
            self._forecast_miss_j += (harvest_w - base_w) * span_s
            self._had_forecast = True
        self._day_s += span_s
        if self._day_s >= _DAY_S:
            self._close_day(max(self._usual_j, mean_w * _DAY_S / 2))

    def _learn_clearness(self, span_s: float, harvest_w: float, clear_w: float) -> None:
        self.clearness, self._clearness_evidence_s = self._refined(
            self.clearness,
            self._clearness_evidence_s,
            _CLEARNESS_MEMORY_S,
            span_s,
            harvest_w,
            clear_w,
        )

    def _refined(
        self,
        ratio: float,
        evidence_s: float,
        memory_s: int,
        span_s: float,
        got_w: float,
        told_w: float,
    ) -> "tuple[float, float]":
        """A ratio of fading sums, updated without keeping the sums."""
        weight = span_s / self._peak_w
        evidence_s = max(_LEAST_EVIDENCE_S, evidence_s * (1 - span_s / memory_s)) + told_w * weight
        return clamp(ratio + (got_w - ratio * told_w) * weight / evidence_s, 0.02, 5), evidence_s

    def _close_day(self, usual_j: float) -> None:
        error = min(1, abs(self._seasonal_miss_j) / usual_j)
        self.seasonal_spread += (error - self.seasonal_spread) / _SPREAD_MEMORY_DAYS
        if self._had_forecast:
            error = min(1, abs(self._forecast_miss_j) / usual_j)
            self.forecast_spread += (error - self.forecast_spread) / _SPREAD_MEMORY_DAYS
        self._open_day()

    def _open_day(self) -> None:
        self._day_s = self._usual_j = self._seasonal_miss_j = self._forecast_miss_j = 0.0
        self._had_forecast = False
