"""How far charging lifts the gauge above the resting level, learned a day at a time.

Dawn and dusk are at rest, so with the counted load they give the day's harvest. Spread
like the expected sun, that gives the mean charge in between. What the mean level has
beyond that is the rise.
"""

from ..._compat import TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from ..._types import Values
    from .curve import Curve

# Between tasks, only the slow part of the resistance still shows the load.
LOAD_SHARE = const(0.3)
_NO_DAY = const(-1)  # in place of the level at dawn
_PRIOR_WEIGHT = const(1.0)  # of the usual rise
_MOST_WEIGHT = const(2.0)  # of one day
_DAILY_KEPT = const(0.93)
_LEAST = const(0.3)  # of the usual
_MOST = const(7)


class Rise:
    LAYOUT = "<11f"

    def __init__(self, usual_per_w: float) -> None:
        self.per_w = self._mean = self._usual = usual_per_w
        self._weight = 0.0
        self.open(_NO_DAY)

    def save(self) -> "Values":
        return (self._mean, self._weight, self.dawn, self._highest) + self._sums

    def load(self, values: "Values", resumed: bool) -> None:
        self._mean, weight, dawn, highest, *sums = values
        self._weight = abs(weight)
        self._blend()
        if resumed:
            self.dawn, self._highest, self._sums = dawn, highest, tuple(sums)

    def skip_day(self) -> None:
        self.dawn = _NO_DAY

    def open(self, level: float) -> None:
        """Start a day from a resting level. With one below 0, there is no day to learn from."""
        self.dawn = self._highest = level
        self._sums = (0.0,) * 7

    def add(
        self,
        span_s: float,
        lift: float,
        stored_j: float,
        sun_j: float,
        spent_j: float,
        level: float,
    ) -> None:
        """`lift` is the level over that of `stored_j`, and `sun_j` the expected harvest."""
        day_s, lifts, storeds, day_sun_j, suns, day_spent_j, spents = self._sums
        sun_j += day_sun_j
        spent_j += day_spent_j
        self._sums = (
            day_s + span_s,
            lifts + lift * span_s,
            storeds + stored_j * span_s,
            sun_j,
            suns + sun_j * span_s,
            spent_j,
            spents + spent_j * span_s,
        )
        self._highest = max(self._highest, level)

    def close(self, curve: "Curve", level: float) -> None:
        day_s, lifts, storeds, sun_j, suns, spent_j, spents = self._sums
        dawn_j = curve.stored_j(self.dawn)
        harvest_j = curve.stored_j(level) - dawn_j + spent_j
        if self._usual and self.dawn >= 0 and sun_j and harvest_j > LOAD_SHARE * spent_j:
            mean_j = dawn_j + (harvest_j * suns / sun_j - spents) / day_s
            rise = lifts / day_s + curve.level(storeds / day_s) - curve.level(mean_j)
            net_w = (harvest_j - LOAD_SHARE * spent_j) / day_s
            # The wider the day's swing, the more a cloud at the wrong hour can pass for a rise.
            error = 0.1 + 0.08 * (self._highest - self.dawn)
            weight = min((net_w * self._usual / error) ** 2, _MOST_WEIGHT)
            weight_before = self._weight * _DAILY_KEPT
            self._weight = weight_before + weight
            self._mean = (self._mean * weight_before + rise / net_w * weight) / self._weight
            self._blend()
        self.open(_NO_DAY)

    def _blend(self) -> None:
        usual = self._usual
        per_w = usual + (self._mean - usual) * self._weight / (self._weight + _PRIOR_WEIGHT)
        self.per_w = clamp(per_w, _LEAST * usual, _MOST * usual)
