"""The power at which a radio gets the most bits from a joule."""

from .._compat import EPSILON, TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Rate

_HIGHEST_W = const(1e9)
_LOWEST_W = const(1e-20)


def efficient_power_w(rate: "Rate") -> float:
    """Search downwards for the peak of `rate(power) / power`.

    With no fixed cost there is no peak, and the search stops where the gain is lost
    in rounding: a formula such as `log2(1 + p)` is only noise below that.
    """
    noise = 2 * EPSILON**0.5
    power_w = _HIGHEST_W
    best = rate(power_w) / power_w
    while power_w > _LOWEST_W:
        lower = rate(power_w / 2) / (power_w / 2)
        if lower <= best * (1 + noise):
            break
        power_w /= 2
        best = lower
    low_w, high_w = power_w / 2, power_w * 2
    for _ in range(40):
        third_w = (high_w - low_w) / 3
        left_w, right_w = low_w + third_w, high_w - third_w
        if rate(left_w) / left_w <= rate(right_w) / right_w:
            low_w = left_w
        else:
            high_w = right_w
    return high_w
