"""Rate functions: watts in, bits per second out."""

from math import log

from .._compat import EPSILON, INFINITY, TYPE_CHECKING
from .efficiency import efficient_power_w

if TYPE_CHECKING:
    from .._types import Iterable, Rate


def awgn(bandwidth_hz: float = 0.5, gain: float = 1.0, noise_w: float = 1.0) -> "Rate":
    """`bandwidth_hz * log2(1 + gain * power / noise_w)`; by default ½ log2(1 + p)."""
    if not all(0 < value < INFINITY for value in (bandwidth_hz, gain, noise_w)):
        raise ValueError("bandwidth_hz, gain and noise_w must be above 0")
    scale = bandwidth_hz / log(2)
    snr_per_w = gain / noise_w

    def rate(power_w: float) -> float:
        snr = snr_per_w * power_w
        rounded = 1.0 + snr
        # MicroPython has no log1p; this cancels the rounding of 1 + snr.
        return scale * (snr if rounded == 1.0 else log(rounded) * (snr / (rounded - 1.0)))

    return rate


def with_costs(rate: "Rate", base_w: float = 0.0, per_bit_j: float = 0.0) -> "Rate":
    """`rate` for a radio that also draws `base_w` while on, and `per_bit_j` for each bit."""
    if not (0 <= base_w < INFINITY and 0 <= per_bit_j < INFINITY):
        raise ValueError("base_w and per_bit_j must not be negative")

    def costed(power_w: float) -> float:
        spare_w = power_w - base_w
        if spare_w <= 0:
            return 0.0
        low_w, high_w = 0.0, spare_w
        for _ in range(128 if per_bit_j else 0):
            sent_w = (low_w + high_w) / 2
            if not low_w < sent_w < high_w:
                break
            if sent_w + per_bit_j * rate(sent_w) < spare_w:
                low_w = sent_w
            else:
                high_w = sent_w
        return rate(high_w)

    return costed


class _Sleeping:
    def __init__(self, rate: "Rate") -> None:
        self._rate = rate
        self._burst_w = efficient_power_w(rate)

    def __call__(self, power_w: float) -> float:
        on_w = max(power_w, self._burst_w)
        return self._rate(on_w) * (power_w / on_w)

    def time_share(self, power_w: float) -> "list[tuple[float, float]]":
        if power_w >= self._burst_w:
            return [(power_w, 1.0)]
        return _mix(0.0, self._burst_w, power_w)


def with_sleep(rate: "Rate") -> _Sleeping:
    """`rate` for a radio that can sleep: below its most efficient power, it bursts at that.

    The result also has `time_share(power_w)`, as `RateTable` does.
    """
    return _Sleeping(rate)


class RateTable:
    """A radio's measured `(power_w, bits_per_s)` levels; it may also sleep, at (0, 0).

    The table must be concave. With `drop_wasteful`, a level that a mix of two others
    beats is left out instead.
    """

    def __init__(
        self, levels: "Iterable[tuple[float, float]]", drop_wasteful: bool = False
    ) -> None:
        hull = [(0.0, 0.0)]
        for power_w, bits_per_s in sorted(levels):
            if not (power_w or bits_per_s):
                continue
            if not (hull[-1][0] < power_w < INFINITY and 0 <= bits_per_s < INFINITY):
                raise ValueError("levels need distinct powers above 0, and finite rates")
            wasteful_w = None
            if bits_per_s <= hull[-1][1]:
                wasteful_w = power_w
            else:
                while len(hull) > 1:
                    (low_w, low), (middle_w, middle) = hull[-2:]
                    mixed = low + (bits_per_s - low) * (middle_w - low_w) / (power_w - low_w)
                    if middle >= mixed * (1 - 8 * EPSILON):
                        break
                    wasteful_w = hull.pop()[0]
                hull.append((power_w, bits_per_s))
            if wasteful_w and not drop_wasteful:
                raise ValueError("not concave at %g W: remove it or set drop_wasteful" % wasteful_w)
        if len(hull) < 2:
            raise ValueError("no level sends anything")
        self._powers_w = [level[0] for level in hull]
        self._rates = dict(hull)

    def __call__(self, power_w: float) -> float:
        return sum(self._rates[level_w] * share for level_w, share in self.time_share(power_w))

    def time_share(self, power_w: float) -> "list[tuple[float, float]]":
        """The best `(level_w, share_of_time)` pairs that average `power_w`; 0 W is sleep."""
        low_w = 0.0
        for high_w in self._powers_w[1:]:
            if power_w < high_w:
                return _mix(low_w, high_w, power_w)
            low_w = high_w
        return [(low_w, 1.0)]


def _mix(low_w: float, high_w: float, power_w: float) -> "list[tuple[float, float]]":
    share = (power_w - low_w) / (high_w - low_w)
    return [(low_w, 1 - share), (high_w, share)] if share > 0 else [(low_w, 1.0)]
