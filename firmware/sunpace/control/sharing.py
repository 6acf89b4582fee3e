"""Splits a power budget among those that draw on it."""

from .._compat import INFINITY, TYPE_CHECKING, clamp

if TYPE_CHECKING:
    from .._types import Any, Callable


class Consumer:
    """Takes a share of the budget by weight, within its limits."""

    def __init__(self, run: "Callable[..., Any]", low_w: float, high_w: float) -> None:
        if not 0 <= low_w <= high_w < INFINITY:
            raise ValueError("power must be above 0")
        self.run = run
        self.low_w = low_w
        self.high_w = high_w
        self.weight: float = 1
        self.power_w = 0.0

    def name(self) -> str:
        return getattr(self.run, "__name__", type(self.run).__name__)

    def set_weight(self, weight: float) -> None:
        self.weight = weight

    def offer(self, power_w: float) -> None:
        self.power_w = clamp(power_w, self.low_w, self.high_w)


def share_out(consumers: "list[Consumer]", power_w: float) -> None:
    """Split `power_w` in proportion to weight, passing on what limits cut off.

    This maximises the weighted sum of log rates. Each keeps its `low_w` whatever the budget.
    """
    free = []
    for each in consumers:
        if each.weight:
            free.append(each)
        else:
            each.offer(0.0)
            power_w -= each.power_w
    while free:
        level_w = power_w / sum([each.weight for each in free])
        excess_w = 0.0
        for each in free:
            each.offer(each.weight * level_w)
            excess_w += each.power_w - each.weight * level_w
        # Whichever side overshoots more stays at its limit; the rest share again.
        rest = []
        for each in free:
            if (each.power_w - each.weight * level_w) * excess_w > 0:
                power_w -= each.power_w
            else:
                rest.append(each)
        if len(rest) == len(free):
            return
        free = rest
