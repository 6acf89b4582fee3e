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
_RECENT_MEMORY_S = const(200)
_DAYLIGHT_WINDOW_S = const(5400)  # of mean harvest
_BLACKOUT_RATIO = const(0.04)  # darker than cloud gets
_OVERCAST_RATIO = const(0.15)
_PROBE = const(1.3)


class Learning:
    LAYOUT = "<4f8x2f17x"

    def __init__(self, peak_w: float) -> None:
        self._peak_w = peak_w
        self.forget()

    def forget(self) -> None:
        self.clearness = 0.65  # harvest over clear-sky power
        self.bias = 1.0  # harvest over forecast power
        self.recent = 1.0  # harvest over expectation, in the last minutes
        self._daylight = 1.0  # the same in the last hours of daylight; nights leave it alone
        self._clearness_evidence_s = self._bias_evidence_s = _LEAST_EVIDENCE_S

    def save(self) -> "Values":
        ratios = self.clearness, self._clearness_evidence_s, self.bias, self._bias_evidence_s
        return ratios + (self._daylight, self.recent)

    def load(self, values: "Values", resumed: bool) -> None:
        self.clearness, self._clearness_evidence_s, *rest = values
        self.bias, self._bias_evidence_s, self._daylight, recent = rest
        if resumed:
            self.recent = recent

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
        self._learn_clearness(span_s, harvest_w, clear_w)
        if forecast_w is not None:
            self.bias, self._bias_evidence_s = self._refined(
                self.bias, self._bias_evidence_s, _BIAS_MEMORY_S, span_s, harvest_w, forecast_w
            )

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
