"""Weights that follow the clock.

The best power is in proportion to the weight. So on a time axis that is stretched by the weight,
the plan is the same taut string. The minimum load runs on true time, and is taken out first.
"""

from .._compat import INFINITY, TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, Callable, Weight
    from .sharing import Consumer
    from .sun.outlook import Outlook

_NEAR_S = const(48 * 3600)
_FAR_SAMPLES = const(12)  # in each block of days, at different hours
_FAR_EVERY_S = const(6 * 3600)
_LEAST = const(0.001)  # of the usual weight, so that no block shrinks to nothing
_KNEE = const(0.1)  # work is log(power + knee), so low weights get less than their share
_LEAST_KEPT = const(0.25)
_SUDDEN = const(1.5)


class Demand:
    def __init__(
        self, outlook: "Outlook", report: "Callable[[Consumer, Exception, str], object]"
    ) -> None:
        self._outlook = outlook
        self._report = report
        self._consumers: list[Consumer] = []  # all of them
        self._weights: dict[Consumer, Weight] = {}  # those that vary
        self._failed: dict[Consumer, Exception] = {}
        self._far_s = -_FAR_EVERY_S
        self._offset = self._usual = 0.0
        self._far: list[float] = []

    def add(self, consumer: "Consumer", weight: "Weight") -> None:
        self._weights[consumer] = weight

    def set_consumers(self, consumers: "list[Consumer]") -> None:
        self._consumers = consumers

    def weigh(self, now_s: "int | None", span_s: int) -> int:
        """Give each its weight, and return for how much of `span_s` that holds."""
        for each in self._weights:
            each.set_weight(1 if now_s is None else self._weight(each, now_s))
            if now_s is not None and self._differs(each, now_s + span_s - 1):
                held_s, span_s = 0, span_s - 1
                while span_s - held_s > 1:
                    middle_s = (held_s + span_s) // 2
                    if self._differs(each, now_s + middle_s):
                        span_s = middle_s
                    else:
                        held_s = middle_s
        while self._failed:
            each, error = self._failed.popitem()
            self._report(each, error, "its weight: %r" % error)
        return span_s

    def look_at_day(self, now_s: int) -> bool:
        """Look at the coming day, before `stretch`: are some hours worth far more than others?"""
        self._offset = 0.0
        times_s = range(now_s - now_s % 3600 + 1800, now_s + 86400, 2 * 3600)
        totals = [self._total(each_s, INFINITY) for each_s in times_s]
        self._usual = sum(totals) / len(totals)
        return max(totals) > _SUDDEN * min(totals)

    def stretch(
        self, now_s: int, ends_s: "list[Any]", gains_j: "tuple[list[float], ...]", least_w: float
    ) -> None:
        """Change the blocks so that the string's first slope is still the power for now."""
        hour_s, usual = now_s - now_s % 3600, self._usual
        # What can use only a little power weighs only that much, at the level that the sun allows.
        per_w = usual / self._outlook.mean_w or INFINITY
        knee_w = _KNEE * self._outlook.year_w
        self._offset = usual * (knee_w + least_w) / (knee_w + self._outlook.mean_w)
        weights, from_s = [self._total(now_s, per_w)], now_s + ends_s[0]
        is_stale = not 0 <= now_s - self._far_s < _FAR_EVERY_S
        far = [end_s for end_s in ends_s if now_s + end_s > hour_s + _NEAR_S]
        for end_s in ends_s[1 : len(ends_s) - len(far)]:
            times_s = range(from_s + 1800, now_s + end_s, 3600)
            weights.append(sum([self._total(each_s, per_w) for each_s in times_s]) / len(times_s))
            from_s = now_s + end_s
        if is_stale or len(far) != len(self._far):
            self._far_s, self._far = now_s, []
            for end_s in far:
                self._far.append(self._over_days(from_s, (now_s + end_s - from_s) // 86400, per_w))
                from_s = now_s + end_s
        weights += self._far
        least = _LEAST * max(weights) or 1.0
        present = max(weights[0], least)
        from_s, stretched_s = 0, 0.0
        for place, end_s in enumerate(ends_s):
            stretched_s += (end_s - from_s) * max(weights[place], least) / present
            from_s, ends_s[place] = end_s, stretched_s
            for gain_j in gains_j:
                gain_j[place] += least_w * (stretched_s - end_s)

    def _over_days(self, from_s: int, days: int, per_w: float) -> float:
        total = 0.0
        for sample in range(_FAR_SAMPLES):
            day, hour = sample * days // _FAR_SAMPLES, (sample * 10 + from_s // 86400) % 24
            total += self._total(from_s + day * 86400 + hour * 3600 + 1800, per_w)
        return total / _FAR_SAMPLES

    def _total(self, unix_s: int, per_w: float) -> float:
        total = 0.0
        for each in self._consumers:
            if each.high_w > each.low_w:
                weight = self._weight(each, unix_s) if each in self._weights else each.weight
                total += min(weight, (each.high_w - each.low_w) * per_w)
        return max(total - self._offset, _LEAST_KEPT * total)

    def _differs(self, consumer: "Consumer", unix_s: int) -> bool:
        weight = self._weight(consumer, unix_s)
        return weight > _SUDDEN * consumer.weight or consumer.weight > _SUDDEN * weight

    def _weight(self, consumer: "Consumer", unix_s: int) -> float:
        try:
            weight = self._weights[consumer](unix_s)
            if not 0 <= weight <= 1e9:
                raise ValueError("%r is not from 0 to 1e9" % weight)
            return float(weight)
        except Exception as error:
            self._failed[consumer] = error
            return 1.0
